import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { onTestFinished, vi } from 'vitest'
import { parseConfig } from '../../src/config/parse.js'
import { assembleGateway } from '../../src/gateway.js'
import { startQQSandbox } from '../../src/sandbox/qq-sandbox.js'
import { maxHeaderSize } from '../../src/web/http/header-limit.js'
import { Visitor, type VisitorOptions } from './visitor.js'

export const password = 'correct horse battery'
export const qqApp = { clientId: '100000001', clientSecret: 'appkey-that-stays-secret' }

/** An HTTP server on a free loopback port, closed when the current test ends. */
export async function listen(server = createServer({ maxHeaderSize })) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close().closeAllConnections()
  })
  const { port } = server.address() as AddressInfo
  return { server, port, url: `http://127.0.0.1:${port}` }
}

export async function startQQ(callbackUrl: string, app = qqApp) {
  const qq = await startQQSandbox({ ...app, redirectUris: [callbackUrl] })
  onTestFinished(() => qq.close())
  return qq
}

/** A gateway and a QQ sandbox that last for the current test. `qq` adds to the provider's settings, and `options` are the library's. */
// biome-ignore lint/suspicious/noExplicitAny: the config is checked by parseConfig
export async function startGateway({ qq: qqSettings, providers, options, ...settings }: Record<string, any> = {}) {
  const { server, port, url: ownUrl } = await listen()
  const url: string =
    (typeof settings.publicUrl === 'function' ? settings.publicUrl(port) : settings.publicUrl) ?? ownUrl
  const qq = await startQQ(`${url}/login/qq`)
  const config = parseConfig({
    store: 'sqlite::memory:',
    registration: 'open',
    passwords: { bcryptCost: 4 },
    providers: {
      qq: { ...qqApp, baseUrl: qq.url, ...qqSettings },
      ...(typeof providers === 'function' ? await providers(url) : providers),
    },
    ...settings,
    publicUrl: url,
  })
  const logs: string[] = []
  const record = (fields: object, message: string) => logs.push(JSON.stringify({ ...fields, message }))
  const gateway = await assembleGateway(config, { ...options, logger: { info: record, warn: record, error: record } })
  onTestFinished(() => gateway.close())
  gateway.attach(server)

  const visitor = (options?: VisitorOptions) => new Visitor(url, { port, ...options })
  const addUser = (username: string, authorities?: string[]) =>
    gateway.accounts.add({ username, password, authorities })
  return {
    ...gateway,
    config,
    url,
    port,
    qq,
    logs,
    visitor,
    addUser,
    /** A browser signed in as the user, who is added if need be. */
    async signedIn(username: string, authorities?: string[]) {
      if (!(await gateway.accounts.findByUsername(username))) await addUser(username, authorities)
      const browser = visitor()
      const { status } = await browser.signIn(username, password)
      if (status !== 303) throw new Error(`Signing in as ${username} gave ${status}`)
      return browser
    },
    async allAccounts() {
      const all = []
      for await (const account of gateway.accounts.all()) all.push(account)
      return all
    },
  }
}

export const minutes = (count: number) => count * 60_000

/** Moves this process's clock forward until the current test ends. It keeps running, and timers are left alone. */
export function timePasses(ms: number) {
  const now = Date.now() + ms
  if (!vi.isFakeTimers()) vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true, advanceTimeDelta: 5 })
  vi.setSystemTime(now)
  onTestFinished(() => {
    vi.useRealTimers()
  })
}
