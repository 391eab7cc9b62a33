import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseConfig } from '../../dist/config/parse.js'
import { cores, inBench, scratch } from '../harness/processes.mjs'
import { password, publicUrl, siteConfig } from '../harness/site.mjs'
import { fill, withBase } from './fill.mjs'
import { mongodb } from './mongodb.mjs'
import { startRedis } from './redis.mjs'
import { sqlite } from './sqlite.mjs'

const kinds = { SQLite: sqlite, MongoDB: mongodb }
const defaults = parseConfig(siteConfig)
const touchIntervalMs = 5 * 60_000
const userAgent = 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0'

function versionOf(kind) {
  const code = `../dist/store/${kind.toLowerCase()}`
  const hash = createHash('sha256').update(publicUrl + password + readdirSync(inBench(code)))
  for (const source of [`${code}/schema.js`, '../dist/store/account-index.js', 'stores/fill.mjs']) {
    hash.update(readFileSync(inBench(source)))
  }
  return hash.digest('hex').slice(0, 12)
}

/** The seed's folder. Nothing opens its store again once it is complete. */
async function seed(kind, size) {
  const prefix = `${kind.toLowerCase()}-${size.accounts}-${size.sessions}-${size.bcryptCost}-`
  const folder = inBench('.cache', prefix + versionOf(kind))
  if (existsSync(join(folder, 'complete'))) return folder
  mkdirSync(inBench('.cache'), { recursive: true })
  for (const old of readdirSync(inBench('.cache'))) {
    if (old.startsWith(prefix)) rmSync(inBench('.cache', old), { recursive: true })
  }
  mkdirSync(join(folder, 'store'), { recursive: true })
  const store = await kinds[kind](join(folder, 'store'), cores.all)
  console.error(`  seeding ${kind} with ${size.accounts} accounts`)
  await fill(store, folder, size)
  await store.stop()
  writeFileSync(join(folder, 'complete'), '')
  return folder
}

const rowsOf = (file) =>
  readFileSync(file, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t'))

/** As steady use leaves them: last seen at some time since activity was last due to be recorded. */
function sessionOf([, accountId, id, accessToken]) {
  const lastSeenAt = Date.now() - Math.floor(Math.random() * touchIntervalMs)
  const times = {
    authenticatedAt: lastSeenAt - 3_600_000,
    lastSeenAt,
    expiresAt: lastSeenAt + defaults.sessions.idleTimeout,
  }
  const origin = { method: 'password', client: 'web', address: '203.0.113.7', userAgent }
  return { id, accountId, epoch: 0, accessToken, ...origin, ...times }
}

/** A new copy of a seeded store, with live sessions. `kind` is SQLite, MongoDB, or "MongoDB with Redis". */
export async function seeded(kind, { accounts, sessions, bcryptCost = defaults.passwords.bcryptCost }) {
  const [main, withRedis] = kind.split(' with ')
  const sessionStore = withRedis && (await startRedis())
  const folder = await seed(main, { accounts, sessions, bcryptCost })
  const copy = mkdtempSync(join(scratch, 'store-'))
  cpSync(join(folder, 'store'), copy, { recursive: true })
  // Or a server would wait for the copy to reach the disk.
  execFileSync('sync', ['-f', copy])

  const { url, insertSessions, opcounters } = await kinds[main](copy)
  const config = { store: url, sessionStore, passwords: { bcryptCost } }
  const people = rowsOf(join(folder, 'people.tsv'))
  const live = people.map(sessionOf)
  if (!withRedis) await insertSessions(live)
  else {
    await withBase(config, async ({ store }) => {
      for (const session of live) await store.sessions.insert(session)
    })
  }
  return {
    config,
    opcounters,
    people: people.map(([username, id]) => ({ username, id })),
    credentials: (by) => join(folder, `${by}.tsv`),
  }
}
