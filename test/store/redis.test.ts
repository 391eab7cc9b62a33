import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { Redis } from 'ioredis'
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest'
import { SetupError } from '../../src/failure.js'
import { openStore } from '../../src/store/open.js'
import type { Store } from '../../src/store/store.js'
import { folderWith } from '../support/command.js'
import { startGateway } from '../support/gateway.js'
import { freePort } from '../support/ports.js'
import { describeWith } from '../support/programs.js'
import { type RedisServer, startRedis } from '../support/redis.js'
import { describeChanges } from './conformance/changes.js'
import { describeCounterStore } from './conformance/counters.js'
import { describeRecordStore } from './conformance/records.js'
import { describeSessionStore } from './conformance/sessions.js'
import { account, inAnHour, open, session, setClock, silent } from './fixtures.js'

const memory = 'sqlite::memory:'
const unavailable = { code: 'store_unavailable' }
const durable = ['--appendonly', 'yes', '--appendfsync', 'always']
const noInfo = ['--rename-command', 'INFO', '']
const eventually = (check: () => Promise<unknown>) => vi.waitFor(check, { timeout: 10_000 })

async function ownServer(flags: string[] = []) {
  const server = await startRedis(flags)
  onTestFinished(() => server.close())
  return server
}

function clientOf(url: string) {
  const client = new Redis(url)
  onTestFinished(() => client.disconnect())
  return client
}

async function refusal(url: string) {
  const error = await open(memory, url).catch((error) => error)
  expect(error).toBeInstanceOf(SetupError)
  expect(inspect(error, { depth: null })).not.toContain('hunter2')
  return error.message
}

describeWith('redis', 'session store (redis)', () => {
  let server: RedisServer
  beforeAll(async () => {
    server = await startRedis()
  })
  afterAll(() => server?.close())

  const pairOf =
    <Part extends keyof Store>(part: Part) =>
    async (): Promise<[Store[Part], Store[Part]]> => {
      const url = server.newUrl()
      const [first, second] = await Promise.all([open(memory, url), open(memory, url)])
      return [first[part], second[part]]
    }

  describeSessionStore(pairOf('sessions'))
  describeRecordStore(pairOf('records'))
  describeCounterStore(pairOf('counters'))
  describeChanges(async () => {
    const urls = [`sqlite:${join(folderWith(), 'menshen.db')}`, server.newUrl()] as const
    return [await open(...urls), await open(...urls)]
  })

  it('holds no accounts or keys, and by itself forgets all but its schema version and its log of changes', async () => {
    const url = server.newUrl()
    const [store, client] = [await open(memory, url), clientOf(url)]
    await store.accounts.insert(account('alice'))
    await store.keys.establish('secret', 'v')
    const soon = Date.now() + 1000
    setClock(soon - 1000)
    await store.sessions.insert(session('s', { expiresAt: soon }))
    await store.sessions.update('s', { lastSeenAt: 2 })
    await store.records.put('put', 'v', soon)
    await store.records.add('add', 'v', soon)
    await store.counters.increment('c', 1000)
    await store.counters.decrement('none')
    expect((await client.keys('*')).sort()).toEqual(
      ['counter:c', 'record:add', 'record:changes', 'record:put', 'schema', 'session:s', 'sessions-of:alice'].map(
        (key) => `menshen:${key}`,
      ),
    )
    await eventually(async () =>
      expect((await client.keys('*')).sort()).toEqual(['menshen:record:changes', 'menshen:schema']),
    )
  })

  it("keeps an account's index as long as its last session, and drops ended sessions from it", async () => {
    const url = server.newUrl()
    const [{ sessions }, client] = [await open(memory, url), clientOf(url)]
    const index = 'menshen:sessions-of:alice'
    const soon = Date.now() + 60_000
    for (const id of ['extended', 'expires', 'deleted']) await sessions.insert(session(id, { expiresAt: soon }))
    await sessions.update('extended', { expiresAt: inAnHour() })
    await sessions.delete('deleted')
    expect(await client.zcard(index)).toBe(2)
    setClock(soon)
    await sessions.insert(session('brief', { expiresAt: soon + 60_000 }))
    expect(await client.zrangebyscore(index, '-inf', '+inf')).toEqual([
      'menshen:session:brief',
      'menshen:session:extended',
    ])
    for (const key of [index, 'menshen:session:extended']) expect(await client.pttl(key)).toBeGreaterThan(3_000_000)
  })

  it('closes both stores', async () => {
    const store = await open(memory, server.newUrl())
    await store.ping()
    await store.close()
    for (const call of [store.sweep, () => store.sessions.find('s')]) {
      await expect(call()).rejects.toMatchObject(unavailable)
    }
  })

  it('is unavailable while stopped, comes back by itself, and replays nothing', async () => {
    const own = await ownServer(durable)
    const store = await open(memory, own.newUrl())
    for (const id of ['kept', 'ended']) await store.sessions.insert(session(id))
    await store.sessions.delete('ended')
    own.freeze()
    const inFlight = expect(store.counters.increment('c', 60_000)).rejects.toMatchObject(unavailable)
    await own.stop()
    await inFlight
    await expect(store.counters.increment('c', 60_000)).rejects.toMatchObject(unavailable)
    await expect(store.ping()).rejects.toMatchObject(unavailable)
    await own.restart()
    await eventually(store.ping)
    expect(await store.counters.increment('c', 60_000)).toMatchObject({ count: 1 })
    expect(await store.sessions.listByAccount('alice')).toMatchObject([{ id: 'kept' }])
  })

  it.each([
    ['with INFO', []],
    ['without INFO', noInfo],
  ])('gives up on a hung server %s, at start too, and comes back by itself', async (_, flags) => {
    const own = await ownServer(flags)
    const store = await open(memory, own.newUrl())
    own.freeze()
    await expect(store.sessions.find('s')).rejects.toMatchObject(unavailable)
    expect(await refusal(own.newUrl())).toMatch(/Cannot reach Redis/)
    await expect(store.records.put('late', 'v', inAnHour())).rejects.toMatchObject(unavailable)
    own.thaw()
    await eventually(store.ping)
    expect(await store.records.get('late')).toBeUndefined()
  })

  it('refuses to count when full, yet still signs out', async () => {
    const url = (await ownServer()).newUrl()
    const store = await open(memory, url)
    await store.sessions.insert(session('s'))
    await clientOf(url).config('SET', 'maxmemory', '1')
    await expect(store.counters.increment('c', 60_000)).rejects.toMatchObject(unavailable)
    await store.sessions.delete('s')
    expect(await store.sessions.find('s')).toBeUndefined()
  })

  it('names the cause of a failed start, and never the password', async () => {
    const { port } = await ownServer(['--requirepass', 'hunter2@/'])
    const host = `127.0.0.1:${port}`
    await (await open(memory, `redis://:hunter2%40%2F@${host}`)).ping()
    for (const user of ['', ':hunter2@', 'nobody:hunter2@']) {
      expect(await refusal(`redis://${user}${host}`)).toMatch(/refused the user name or password/)
    }
    for (const user of [':hunter2@/@', 'hunter2@', ':hunter2%@', 'hunter2:1/@', ':hunter2#@']) {
      expect(await refusal(`redis://${user}${host}`)).toMatch(/malformed/)
    }
    expect(await refusal(`redis://${host}?password=hunter2`)).toMatch(/malformed/)
    expect(await refusal(`redis://:hunter2%40%2F@${host}/100`)).toMatch(/database number/)
    expect(await refusal(`redis://:hunter2@127.0.0.1:${await freePort()}`)).toMatch(/Cannot reach Redis.*ECONNREFUSED/)
  })

  async function expectToServe(sessionStore: string) {
    const { signedIn } = await startGateway({ sessionStore })
    const alice = await signedIn('alice')
    expect((await alice.get('/auth/ready')).status).toBe(200)
    expect((await alice.get('/account')).status).toBe(200)
    expect((await alice.post('/logout')).status).toBe(303)
  }

  it('works with INFO renamed away', async () => expectToServe((await ownServer(noInfo)).newUrl()))

  it('waits at start for a server that is loading, even without INFO', async () => {
    const slowly = ['--key-load-delay', '1000', '--loading-process-events-interval-bytes', '1024']
    const own = await ownServer([...noInfo, ...slowly, '--enable-debug-command', 'yes'])
    const url = own.newUrl()
    const [client, onlooker] = [0, 1].map(() => new Redis(url, { enableReadyCheck: false }))
    onTestFinished(() => [client, onlooker].forEach((each) => void each.disconnect()))
    await client.call('DEBUG', 'POPULATE', 1000)
    const reloading = client.call('DEBUG', 'RELOAD')
    await eventually(() => expect(onlooker.get('key:0')).rejects.toThrow('LOADING'))
    await (await open(memory, url)).ping()
    await reloading
  })

  it('works with just the rights that it names, and does not start without a command that it uses', async () => {
    const own = await ownServer()
    const client = clientOf(own.newUrl())
    const url = own.newUrl().replace('//', '//app:hunter2@')
    const allow = (...rules: string[]) => client.call('ACL', 'SETUSER', 'app', 'reset', 'on', '>hunter2', ...rules)
    await allow()
    const named = /rights (~.*)\.$/.exec(await refusal(url))?.[1] ?? 'none'
    await allow(...named.split(' '))
    await expectToServe(url)
    const eachKey = ['session:*', 'sessions-of:*', 'record:*', 'counter:*', 'schema'].map((key) => `~menshen:${key}`)
    await allow('+@all', ...eachKey)
    await expectToServe(url)

    const sources = readdirSync('src/store/redis').map((file) => readFileSync(`src/store/redis/${file}`, 'utf8'))
    const scripted = [...sources.join().matchAll(/redis\.call\('(\w+)'/g)].map(([, command]) => command)
    for (const command of new Set([...scripted, 'EVAL', 'SELECT', 'HGETALL', 'ZRANGEBYSCORE'])) {
      await allow(...named.split(' '), `-${command}`)
      expect(await refusal(url), command).toContain(named)
    }
    await allow(...named.replace('menshen:*', 'menshen:s*').split(' '))
    expect(await refusal(url)).toContain(named)
  })

  it('refuses a node of a cluster by name, whichever slots it holds', async () => {
    const { port } = await ownServer(['--cluster-enabled', 'yes', '--cluster-port', String(await freePort())])
    const url = `redis://127.0.0.1:${port}`
    for (const path of ['', '/1']) expect(await refusal(url + path)).toMatch(/Redis Cluster is not supported/)
    const client = clientOf(url)
    await client.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16383)
    await eventually(async () => expect(await client.cluster('INFO')).toContain('cluster_state:ok'))
    expect(await refusal(url)).toMatch(/Redis Cluster is not supported/)
  })

  it.each([
    [['--maxmemory', '1'], /Raise maxmemory/],
    [['--min-replicas-to-write', '1'], /min-replicas-to-write/],
    [['--rename-command', 'EVAL', ''], /'eval'.*renamed/],
    [['--rename-command', 'HGETALL', ''], /'hgetall'.*renamed/],
  ])('does not start on a server with %j, and names the cure', async (flags, cure) => {
    expect(await refusal((await ownServer(flags)).newUrl())).toMatch(cure)
  })

  it('refuses a newer schema', async () => {
    const url = server.newUrl()
    await clientOf(url).set('menshen:schema', 2)
    expect(await refusal(url)).toMatch(/schema version 2/)
  })

  const noConfig = ['--rename-command', 'CONFIG', '']
  it.each([
    ['no persistence', [], []],
    ['every write synced', durable, []],
    ['snapshots', ['--save', '60 1'], [/undoes recent sign-outs/]],
    ['a lazy log', ['--appendonly', 'yes'], [/undoes recent sign-outs/]],
    ['eviction', ['--maxmemory', '50mb', '--maxmemory-policy', 'volatile-lru'], [/evicts/]],
    [
      'eviction and no CONFIG',
      [...durable, ...noConfig, '--maxmemory', '50mb', '--maxmemory-policy', 'allkeys-lru'],
      [/evicts/],
    ],
  ])('warns only of unsafe settings: %s', async (_, flags, expected) => {
    const warnings: string[] = []
    const log = { ...silent, warn: (_: object, message: string) => warnings.push(message) }
    await (await openStore(memory, log, (await ownServer(flags)).newUrl())).close()
    expect(warnings.filter((text) => text.includes('Redis'))).toEqual(
      expected.map((text) => expect.stringMatching(text)),
    )
  })
})
