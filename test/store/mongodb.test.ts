import { join } from 'node:path'
import { inspect } from 'node:util'
import fc from 'fast-check'
import mongoose from 'mongoose'
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest'
import { secretsIn, withoutOptions } from '../../src/config/mongodb-url.js'
import { mongoStoreExists } from '../../src/store/mongodb/open.js'
import { openStore } from '../../src/store/open.js'
import { folderWith } from '../support/command.js'
import { startGateway } from '../support/gateway.js'
import { type Mongod, startMongod } from '../support/mongod.js'
import { freePort } from '../support/ports.js'
import { describeWith } from '../support/programs.js'
import { account, identity, inAnHour, open, seeded, session, silent } from './fixtures.js'
import { connect } from './mongodb-client.js'

async function expectRefusal(url: string, message: RegExp) {
  const error = await open(url).catch((error) => error)
  expect(error).toMatchObject({ name: 'SetupError', message: expect.stringMatching(message) })
  expect(inspect(error)).not.toContain('hunter2')
}

it.each([
  'mongodb://user:hunter2@',
  'mongodb://user:p@hunter2@127.0.0.1/db',
  'mongodb://user:hunter2/x@127.0.0.1/db',
  'mongodb://user:hunter2%@127.0.0.1/db',
  'mongodb://user:hunter2@127.0.0.1:port/db',
  'mongodb://user:hunter2',
])('refuses %s without showing the password', (url) => expectRefusal(url, /malformed.*percent-encode/))

it.each([
  ['nonsense=1', /unsupported option/],
  ['tls=yes', /ssl must be either/],
  ['appName=a&appName=b', /appName.*more than once/],
  ['tls=true&ssl=false', /tls\/ssl must be the same/],
  ['authMechanism=MONGODB-X509', /Password not allowed/],
  ['proxyPassword=hunter2', /proxyHost/],
])('says what is wrong with the option %s', (query, message) =>
  expectRefusal(`mongodb://user:hunter2@127.0.0.1:1/db?${query}`, message),
)

it("drops only the named options from a URL, and finds the URL's secrets", () => {
  const text = fc.string({ unit: fc.constantFrom(...'a1&=?@:/%门'), minLength: 1 })
  const option = fc.tuple(fc.constantFrom('drop', 'dropped', 'appName', 'proxyPassword'), text)
  const property = fc.property(text, fc.array(option), (password, options) => {
    const urlWith = (some: string[][]) =>
      `mongodb://u:${encodeURIComponent(password)}@a,b/db` +
      some.map(([name, value], n) => `${n ? '&' : '?'}${name}=${encodeURIComponent(value)}`).join('')
    expect(withoutOptions(urlWith(options), /^drop$/)).toBe(urlWith(options.filter(([name]) => name !== 'drop')))
    const secrets = [password, ...options.flatMap(([name, value]) => (name === 'proxyPassword' ? [value] : []))]
    expect(secretsIn(urlWith(options))).toEqual(secrets.flatMap((secret) => [encodeURIComponent(secret), secret]))
  })
  fc.assert(property, seeded)
})

it('says when MongoDB cannot be reached', async () => {
  const port = await freePort()
  await expectRefusal(`mongodb://user:hunter2@127.0.0.1:${port}/db`, new RegExp(`Cannot reach.*${port}.*running`))
})

describeWith('mongod', 'MongoDB', () => {
  let mongod: Mongod
  beforeAll(async () => {
    mongod = await startMongod()
  })
  afterAll(() => mongod?.close())

  async function prepared() {
    const url = mongod.newUrl()
    await (await open(url)).close()
    return { url, db: await connect(url) }
  }

  it("defaults to the database menshen, and keeps clear of a site's collections and mongoose", async () => {
    const store = await open(`mongodb://127.0.0.1:${mongod.port}/?appName=site`)
    await store.accounts.insert(account('alice'))
    const db = await connect(`mongodb://127.0.0.1:${mongod.port}/menshen`)
    expect(await db.collection('menshen_accounts').countDocuments()).toBe(1)
    for (const { collectionName } of await db.collections()) expect(collectionName).toMatch(/^menshen_/)
    expect(mongoose.connections.map(({ readyState }) => readyState)).toEqual([0])
  })

  it('stores natural documents', async () => {
    const { url, db } = await prepared()
    const store = await open(url)
    const alice = account('alice', { identities: [identity('o1')] })
    const signedIn = session('s')
    await store.accounts.insert(alice)
    await store.sessions.insert(signedIn)
    await store.records.put('r', 'v', 5)
    await store.keys.establish('k', 'v')
    const stored = (name: string) => db.collection(`menshen_${name}`).find().toArray()
    const uniqueKeys = ['["username","alice"]', '["identity","qq","100","o1"]']
    expect(await stored('accounts')).toEqual([{ ...alice, id: undefined, _id: 'id-alice', uniqueKeys }])
    expect(await stored('sessions')).toEqual([{ ...signedIn, id: undefined, _id: 's' }])
    expect(await stored('records')).toEqual([{ _id: 'r', value: 'v', expiresAt: 5 }])
    expect(await stored('keys')).toEqual([{ _id: 'k', value: 'v' }])
  })

  it('waits for the journal of a standalone server, whatever the URL asks for', async () => {
    const { url, db } = await prepared()
    const store = await open(`${url}?w=0&journal=false`)
    await db.command({ profile: 2 })
    await store.accounts.insert(account('alice'))
    await store.counters.increment('k', 1000)
    const writes = await db
      .collection('system.profile')
      .find({ $or: [{ op: 'insert' }, { 'command.findAndModify': { $exists: true } }] })
      .toArray()
    const durable = { command: { writeConcern: { w: 1, j: true } } }
    expect(writes).toMatchObject([durable, durable])
  })

  it('waits for the journal of a majority in a replica set', async () => {
    const member = await startMongod(['--replSet', 'rs'])
    onTestFinished(() => member.close())
    const url = `${member.newUrl()}?directConnection=true`
    const db = await connect(url)
    await db
      .admin()
      .command({ replSetInitiate: { _id: 'rs', members: [{ _id: 0, host: `127.0.0.1:${member.port}` }] } })
    await expect.poll(async () => (await db.command({ hello: 1 })).isWritablePrimary, { timeout: 30_000 }).toBe(true)
    const store = await open(`${url}&w=0`)
    await db.command({ profile: 2 })
    await store.accounts.insert(account('alice'))
    expect(await db.collection('system.profile').findOne({ op: 'insert' })).toMatchObject({
      command: { writeConcern: { w: 'majority', j: true } },
    })
  })

  it("gives up on a hung server at its own deadline, not the driver's", async () => {
    const store = await open(mongod.newUrl())
    mongod.freeze()
    await expect(store.sessions.find('s').finally(mongod.thaw)).rejects.toThrow('no answer within')
  })

  it.each([
    'maxStalenessSeconds=120',
    'readPreference=secondaryPreferred&MAXSTALENESSSECONDS=120&appName=site',
    'readPreference=nearest&readPreferenceTags=dc:east&readPreferenceTags=',
  ])("takes a URL that the site's app reads from secondaries with: %s", async (query) => {
    const { visitor } = await startGateway({ store: `${mongod.newUrl()}?${query}` })
    expect((await visitor().get('/auth/ready')).status).toBe(200)
  })

  it.each([
    ['/site?compressors=zstd', /@mongodb-js\/zstd/],
    ['/site?replicaSet=other', /replicaSet/],
    ['/site?tls=true', /TLS/],
    ['/site?tls=true&tlsCertificateKeyFile=FILE', /certificate or key/],
    ['/my.site', /[Dd]atabase name/],
  ])('names the cause when the URL ends in %s', (ending, message) => {
    const file = encodeURIComponent(join(folderWith({ 'key.pem': 'hunter2' }), 'key.pem'))
    return expectRefusal(`mongodb://127.0.0.1:${mongod.port}${ending.replace('FILE', file)}`, message)
  })

  const indexesOf = async (db: mongoose.mongo.Db) => {
    const all = (await db.collections()).map(async (one) => [one.collectionName, await one.indexes()])
    const byName = (indexes) => Object.fromEntries(indexes.map((index) => [index.name, index]))
    return Object.fromEntries((await Promise.all(all)).map(([name, indexes]) => [name, byName(indexes)]))
  }

  it('rebuilds every missing index at each start, and at each sweep', async () => {
    const { url, db } = await prepared()
    const sound = await indexesOf(db)
    const dropAll = async () => Promise.all((await db.collections()).map((one) => one.dropIndexes()))
    await dropAll()
    const store = await open(url)
    expect(await indexesOf(db)).toEqual(sound)
    await dropAll()
    await store.sweep()
    expect(await indexesOf(db)).toEqual(sound)
  })

  it('adds the index of users to an older store without a warning, and reads no account that it does not give', async () => {
    const { url, db } = await prepared()
    const created = Array.from({ length: 60 }, (_, n) =>
      account(`u${n}`, n < 40 ? { locked: true } : { retired: { at: 1 } }),
    )
    await (await open(url)).accounts.insertMany(created)
    await db.collection('menshen_accounts').dropIndex('retired.at_1_waiting_1_createdAt_1__id_1')
    const warn = vi.fn()
    const { accounts, close } = await openStore(url, { ...silent, warn })
    onTestFinished(close)
    await db.setProfilingLevel('all')
    expect(await accounts.listNewestUsers({ after: created[20], limit: 3 })).toHaveLength(3)
    expect([await accounts.countUsers({}), await accounts.countByLabel({ label: 'status:locked' })]).toEqual([40, 40])
    const reads = await db.collection('system.profile').find({ 'command.find': 'menshen_accounts' }).toArray()
    expect(reads.map(({ docsExamined }) => docsExamined)).toEqual([3, 0, 0, 0])
    expect(reads[0].keysExamined).toBe(3)
    expect(warn).not.toHaveBeenCalled()
  })

  it('looks for the start of a key without walking the index', async () => {
    const { url, db } = await prepared()
    const { accounts } = await open(url)
    await accounts.insertMany(Array.from({ length: 40 }, (_, n) => account(`user${n}`)))
    await db.setProfilingLevel('all')
    for (const start of ['["username","user', '["username","user2x']) await accounts.hasKeyStarting(start)
    const reads = await db.collection('system.profile').find({ 'command.find': 'menshen_accounts' }).toArray()
    expect(reads.map(({ keysExamined, docsExamined }) => [keysExamined, docsExamined])).toEqual([
      [1, 1],
      [0, 0],
    ])
  })

  it('leaves an index that has another name alone', async () => {
    const { url, db } = await prepared()
    await db.collection('menshen_audit').dropIndexes()
    await db.collection('menshen_audit').createIndex({ tags: 1, _id: 1 }, { name: 'ours' })
    await open(url)
    expect(Object.keys((await indexesOf(db)).menshen_audit).sort()).toEqual(['_id_', 'ours', 'tier_1__id_1'])
  })

  it('goes on searching after a collection or an index is dropped under it', async () => {
    const { url, db } = await prepared()
    const { signedIn, addUser } = await startGateway({ store: url })
    await addUser('boss', ['ROLE_ADMIN'])
    await db.collection('menshen_audit').drop()
    await db.createCollection('menshen_audit')
    const boss = await signedIn('boss')
    expect((await boss.get('/auth/admin/api/audit?action=sign_in')).status).toBe(200)
    await db.collection('menshen_accounts').dropIndex('labels_1')
    expect((await boss.get('/auth/admin/api/users?authority=ROLE_ADMIN')).text).toContain('"boss"')
  })

  it('adds many sign-in counts in one command, so that its deadline does not cut them in two', async () => {
    const { url, db } = await prepared()
    const { audit } = await open(url)
    const updates = async () => (await db.admin().serverStatus()).metrics.commands.update.total
    const before = await updates()
    await audit.addCounts([1, 2, 3].map((hour) => ({ hour, method: 'qq', successes: 1, failures: 0 })))
    expect([(await updates()) - before, (await audit.counts(0, 9)).length]).toEqual([1, 3])
  })

  it('refuses a newer schema', async () => {
    const { url, db } = await prepared()
    await db.collection('menshen_meta').updateOne({}, { $set: { version: 999 } })
    await expectRefusal(url, /version 999.*Upgrade/)
  })

  it('rebuilds a missing unique index', async () => {
    const { url, db } = await prepared()
    await db.collection('menshen_accounts').dropIndex('uniqueKeys_1')
    const { accounts } = await open(url)
    await accounts.insert(account('alice'))
    expect(await accounts.insert(account('alice', { id: 'other' }))).toBe('key_taken')
  })

  it('refuses to start when duplicates prevent the unique index', async () => {
    const { url, db } = await prepared()
    await db.collection('menshen_accounts').dropIndex('uniqueKeys_1')
    await db.collection('menshen_accounts').insertMany([{ uniqueKeys: ['a', 'b'] }, { uniqueKeys: ['b'] }])
    await expectRefusal(url, /cannot be built/)
  })

  it.each([{}, { name: 'renamed' }, { unique: true, partialFilterExpression: { revision: 1 } }])(
    'refuses to start when the index has the options %j',
    async (options) => {
      const { url, db } = await prepared()
      await db.collection('menshen_accounts').dropIndex('uniqueKeys_1')
      await db.collection('menshen_accounts').createIndex({ uniqueKeys: 1 }, options)
      await expectRefusal(url, /not unique/)
    },
  )

  it.each([
    ['killed', 'stop', 'restart'],
    ['hung', 'freeze', 'thaw'],
  ] as const)(
    'is unavailable while the server is %s, and returns by itself with nothing lost',
    async (_, fail, mend) => {
      const store = await open(mongod.newUrl())
      await store.accounts.insert(account('alice'))
      await store.sessions.insert(session('s'))
      await mongod[fail]()
      try {
        // The second round starts after the driver has noticed.
        for (let round = 0; round < 2; round++) {
          const calls = [store.ping(), store.sweep(), store.sessions.find('s'), store.records.add('k', 'v', inAnHour())]
          const outcomes = await Promise.allSettled(calls)
          expect(outcomes).toMatchObject(calls.map(() => ({ reason: { code: 'store_unavailable' } })))
        }
      } finally {
        await mongod[mend]()
      }
      await vi.waitFor(() => store.ping(), { timeout: 20_000, interval: 200 })
      expect(await store.accounts.findById('id-alice')).toEqual(account('alice'))
      expect(await store.sessions.update('s', { lastSeenAt: 2 })).toBe(true)
    },
    60_000,
  )
})

describeWith('mongod', 'MongoDB with access control', () => {
  const actions = ['find', 'insert', 'update', 'remove', 'createIndex', 'listIndexes']

  async function guardedServer() {
    const mongod = await startMongod(['--auth'])
    onTestFinished(() => mongod.close())
    const at = `127.0.0.1:${mongod.port}`
    await (await connect(`mongodb://${at}/admin`)).command({ createUser: 'root', pwd: 'root', roles: ['root'] })
    return { at, db: await connect(`mongodb://root:root@${at}/site?authSource=admin`) }
  }

  /** With a user who lacks one action, on the collections that match. */
  async function siteLacking(lacking: string, where: RegExp) {
    const { at, db } = await guardedServer()
    const names = 'accounts sessions records counters keys audit sign_in_counts webhook_queues meta'.split(' ')
    const privileges = names.map((name) => ({
      resource: { db: 'site', collection: `menshen_${name}` },
      actions: actions.filter((action) => action !== lacking || !where.test(name)),
    }))
    await db.command({ createRole: 'narrow', privileges, roles: [] })
    await db.command({ createUser: 'app', pwd: 'hunter2', roles: ['narrow'] })
    return { db, url: `mongodb://app:hunter2@${at}/site` }
  }

  it('builds the indexes that it may not list, and leaves a renamed one alone', async () => {
    const { db, url } = await siteLacking('listIndexes', /^(?!accounts)/)
    const audit = db.collection('menshen_audit')
    await audit.createIndex({ tags: 1, _id: 1 }, { name: 'ours' })
    await (await open(url)).sweep()
    expect((await audit.indexes()).map(({ name }) => name).sort()).toEqual(['_id_', 'ours', 'tier_1__id_1'])
  })

  it('refuses a user who may not add to the audit log', async () => {
    await expectRefusal((await siteLacking('insert', /audit/)).url, /readWrite/)
  })

  it('needs no right to change the audit log, and leaves nothing behind when it tries its rights', async () => {
    const { db, url } = await siteLacking('update', /audit/)
    expect(await mongoStoreExists(url)).toBe(false)
    await (await open(url)).ping()
    expect(await db.collection('menshen_audit').countDocuments()).toBe(0)
  })

  it('needs only readWrite, and explains wrong, missing and read-only credentials', async () => {
    const { at, db } = await guardedServer()
    await db.command({ createUser: 'writer', pwd: 'hunter2@/', roles: ['readWrite'] })
    await db.command({ createUser: 'reader', pwd: 'hunter2', roles: ['read'] })

    const store = await open(`mongodb://writer:hunter2%40%2F@${at}/site`)
    expect(await store.accounts.insert(account('alice'))).toBe('written')
    await expectRefusal(`mongodb://writer:hunter2@${at}/site`, /refused the user name or password/)
    await expectRefusal(`mongodb://reader:hunter2@${at}/site`, /readWrite/)
    await expectRefusal(`mongodb://${at}/site`, /Put a user and password/)

    for (const lacking of ['nothing', 'remove', 'insert']) {
      const privileges = [
        { resource: { db: 'site', collection: 'menshen_meta' }, actions },
        { resource: { db: 'site', collection: '' }, actions: actions.filter((action) => action !== lacking) },
      ]
      await db.command({ createRole: lacking, privileges, roles: [] })
      await db.command({ createUser: lacking, pwd: 'hunter2', roles: [lacking] })
      const url = `mongodb://${lacking}:hunter2@${at}/site`
      if (lacking === 'nothing') await (await open(url)).ping()
      else await expectRefusal(url, /readWrite/)
    }
  })
})
