import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { seeded } from '../stores/seed.mjs'
import { options } from './options.mjs'
import { freePort, inBench, scratch, startServer } from './processes.mjs'
import { forwardedHeaders, siteConfig } from './site.mjs'

/** The built `menshen serve`. */
export async function startMenshen(name, config, core) {
  const port = await freePort()
  const file = join(scratch, `${port}.json`)
  writeFileSync(file, JSON.stringify({ ...siteConfig, ...config, listen: { port } }))
  const profile = `${name.toLowerCase().replaceAll(',', '').replace(/\W+/g, '-')}.cpuprofile`
  const flags = options.profile
    ? ['--cpu-prof', `--cpu-prof-dir=${inBench('profiles')}`, `--cpu-prof-name=${profile}`]
    : []
  const command = [process.execPath, ...flags, inBench('../dist/cli/main.js'), 'serve', '--config', file]
  return startServer(name, command, { port, core })
}

export const checksAt = (server) => ({ server, url: `${server.url}/auth/verify`, headers: forwardedHeaders })

export const smallStoreSize = options.quick ? 200 : 1000

/** Menshen on a small store, with limits so high that the throttle counts but never refuses. */
export async function startForSignIns(name, config, core) {
  const store = await seeded('SQLite', { accounts: smallStoreSize, sessions: 1 })
  const limits = ['perAccountAndSource', 'perSource', 'perAccount', 'registrationsPerSource', 'flowsPerSource']
  const throttle = Object.fromEntries(limits.map((limit) => [limit, 1_000_000]))
  const server = await startMenshen(name, { ...store.config, throttle, ...config }, core)
  return { server, credentials: store.credentials('cookie') }
}
