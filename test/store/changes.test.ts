import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { Redis } from 'ioredis'
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { logLength } from '../../src/store/change-log.js'
import { mongodb, sqlite } from '../compatibility/dumps.js'
import { folderWith } from '../support/command.js'
import { type Mongod, startMongod } from '../support/mongod.js'
import { describeWith } from '../support/programs.js'
import { type RedisServer, startRedis } from '../support/redis.js'
import { following } from './conformance/changes.js'
import { account, open, session, setClock } from './fixtures.js'
import { connect } from './mongodb-client.js'

const newFile = () => `sqlite:${join(folderWith(), 'menshen.db')}`
const follow = (url: string, sessionStore?: string) =>
  following(async () => [await open(url, sessionStore), await open(url, sessionStore)])

const releasedData = (name: string, { file }) =>
  readFileSync(new URL(`../compatibility/v1/${name}/${file}`, import.meta.url), 'utf8')

function execute(url: string, sql: string) {
  const db = new DatabaseSync(url.slice('sqlite:'.length))
  db.exec(sql)
  db.close()
}

async function tidy({ changes }, times: number) {
  for (let done = 0; done < times; done++) await changes.tidy()
}

/** `sweepAsReleased` deletes every expired record, as a node of version 0.1.0 does each minute. */
async function expectCaution(store, sweepAsReleased: () => unknown) {
  const readTwice = async () => [await store.changes.read(), await store.changes.read()]
  await store.changes.read()
  await tidy(store, 50)
  await sweepAsReleased()
  await tidy(store, 50)
  expect(await readTwice()).toEqual(['unknown', 'unknown'])

  await store.sweep()
  await tidy(store, 15)
  expect(await store.changes.read()).toBe('unknown')
  expect((await readTwice())[1]).toEqual([])

  await sweepAsReleased()
  await tidy(store, 1)
  expect(await readTwice()).toEqual(['unknown', 'unknown'])
}

describe('changes in SQLite', () => {
  it('include those of any other program', async () => {
    const url = newFile()
    const { read } = await follow(url)
    execute(url, `UPDATE accounts SET json = json_set(json, '$.disabled', json('true')); DELETE FROM sessions`)
    expect(await read()).toEqual(['a', 'b c', 'id-alice', 'id-bob'])
  })

  it('need no caution after an upgrade, since a released node cannot avoid them', async () => {
    const url = newFile()
    await sqlite.load(url, releasedData('sqlite', sqlite))
    const { changes } = await open(url)
    expect([await changes.read(), await changes.read()]).toEqual(['unknown', []])
  })

  it('are bounded, and unknown to a reader that has fallen behind', async () => {
    const url = newFile()
    const { read } = await follow(url)
    execute(url, `BEGIN; ${'UPDATE keys SET value = value;'.repeat(logLength)} COMMIT`)
    expect([await read(), await read()]).toEqual(['unknown', []])
  })

  it('go on after their triggers were lost, from the next start', async () => {
    const url = newFile()
    await (await open(url)).close()
    execute(url, 'DROP TRIGGER sessions_deleted')
    const { writer, read } = await follow(url)
    await writer.sessions.delete('a')
    expect(await read()).toEqual(['a'])
  })
})

describeWith('mongod', 'changes in MongoDB', () => {
  let mongod: Mongod
  beforeAll(async () => {
    mongod = await startMongod()
  })
  afterAll(() => mongod?.close())

  it('are cleared after two rounds, ended sessions included, and are then unknown to a reader that slept', async () => {
    const url = mongod.newUrl()
    const [{ writer, read }, db] = [await follow(url), await connect(url)]
    await writer.sessions.delete('a')
    await writer.accounts.replace(account('alice', { revision: 2 }))
    await tidy(writer, 2)
    expect(await db.collection('menshen_sessions').findOne({ _id: 'a' })).toEqual({
      _id: 'a',
      expiresAt: 0,
      changed: expect.any(String),
    })
    await writer.accounts.replace(account('alice', { revision: 3 }))
    await tidy(writer, 1)
    expect(await db.collection('menshen_sessions').distinct('_id')).toEqual(['b c'])
    expect(await db.collection('menshen_accounts').countDocuments({ changed: { $exists: true } })).toBe(1)
    expect(await read()).toBe('unknown')
  })

  it('keep their pace however many nodes tidy, and write nothing while nothing changes', async () => {
    const url = mongod.newUrl()
    const [{ writer, reader }, db] = [await follow(url), await connect(url)]
    const round = async () => (await db.collection('menshen_meta').findOne({ _id: 'round' }))?.version
    await tidy(writer, 3)
    expect(await round()).toBeUndefined()
    await writer.sessions.delete('a')
    for (const store of [writer, reader, writer, reader]) await tidy(store, 1)
    expect(await round()).toBe(1)
  })

  it('are unknown while there are too many to read', async () => {
    const url = mongod.newUrl()
    const [{ writer, read }, db] = [await follow(url), await connect(url)]
    const marked = Array.from({ length: 10_000 }, (_, n) => ({ _id: `s${n}`, expiresAt: 0, changed: `s${n} x` }))
    await db.collection('menshen_sessions').insertMany(marked)
    expect([await read(), await read()]).toEqual(['unknown', 'unknown'])
    await tidy(writer, 3)
    await read()
    await read()
    expect(await read()).toEqual([])
  })

  it('are unknown after the server has restarted', async () => {
    const { read } = await follow(mongod.newUrl())
    await mongod.restart()
    expect(await vi.waitFor(read, { timeout: 30_000 })).toBe('unknown')
  })

  it('are unknown after an upgrade, for as long as a released node may be running', async () => {
    const url = mongod.newUrl()
    await mongodb.load(url, releasedData('mongodb', mongodb))
    const [store, db] = [await open(url), await connect(url)]
    await expectCaution(store, () => db.collection('menshen_records').deleteMany({ expiresAt: { $lte: Date.now() } }))
  })

  it.each([
    ['SQLite', newFile],
    ['MongoDB', () => mongod.newUrl()],
  ])('include a session that a node whose clock is ahead has swept from %s', async (_, newUrl) => {
    const { writer, read } = await follow(newUrl())
    await writer.sessions.insert(session('long', { expiresAt: Date.now() + 10_000_000 }))
    setClock(Date.now() + 4_000_000)
    expect(await writer.sweep()).toBe(2)
    expect(await read()).toEqual(['a', 'b c'])
  })
})

describeWith('redis', 'changes in Redis', () => {
  let server: RedisServer
  beforeAll(async () => {
    server = await startRedis()
  })
  afterAll(() => server?.close())

  async function start() {
    const url = server.newUrl()
    const client = new Redis(url)
    onTestFinished(() => client.disconnect())
    return { client, ...(await follow(newFile(), url)) }
  }

  it('are unknown once it is emptied, until someone signs in', async () => {
    const { client, writer, read } = await start()
    await client.flushdb()
    expect([await read(), await read()]).toEqual(['unknown', 'unknown'])
    await writer.sessions.insert(session('new'))
    expect([await read(), await read()]).toEqual(['unknown', []])
  })

  it('are unknown if it has gone back in time, even once it has caught up', async () => {
    const { client, writer, read } = await start()
    await client.hincrby('menshen:record:changes', 'count', -1)
    await writer.sessions.delete('a')
    expect(await read()).toBe('unknown')
  })

  it('include an evicted session once its activity is recorded', async () => {
    const { client, writer, read } = await start()
    await client.del('menshen:session:a')
    await writer.sessions.touch([{ id: 'a', lastSeenAt: 2, expiresAt: Date.now() + 60_000 }])
    expect(await read()).toEqual(['a'])
  })

  it('stay unknown after an upgrade while writes fail, since a released node could not sweep either', async () => {
    const url = newFile()
    await sqlite.load(url, releasedData('sqlite', sqlite))
    const store = await open(url, server.newUrl())
    await tidy(store, 50)
    execute(url, `CREATE TRIGGER full BEFORE INSERT ON records BEGIN SELECT raise(FAIL, 'disk is full'); END`)
    await expect(tidy(store, 1)).rejects.toThrow('disk is full')
    execute(url, 'DROP TRIGGER full')
    await tidy(store, 50)
    expect([await store.changes.read(), await store.changes.read()]).toEqual(['unknown', 'unknown'])
  })

  it('are bounded, and unknown to a reader that has fallen behind', async () => {
    const { client, writer, read } = await start()
    for (let done = 0; done < logLength; done += 500)
      await Promise.all(Array.from({ length: 500 }, () => writer.sessions.delete('b c')))
    expect([await read(), await read()]).toEqual(['unknown', []])
    expect(await client.hlen('menshen:record:changes')).toBe(logLength + 1)
  })

  it('are unknown after an upgrade, for as long as a released node may be running', async () => {
    const url = newFile()
    await sqlite.load(url, releasedData('sqlite', sqlite))
    const store = await open(url, server.newUrl())
    await expectCaution(store, () => execute(url, `DELETE FROM records WHERE expires_at <= ${Date.now()}`))
  })
})
