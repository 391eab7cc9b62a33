import type { Connection } from 'mongoose'
import type { Logger } from '../../log.js'
import type { MainStore } from '../earlier-nodes.js'
import { writeProbe } from '../probe.js'
import { mongoAccounts } from './accounts.js'
import { mongoAudit } from './audit.js'
import { mongoBait } from './bait.js'
import { mongoChanges } from './changes.js'
import { defineCollections } from './collections.js'
import { connecting } from './connection.js'
import { mongoCounters } from './counters.js'
import { guarded } from './errors.js'
import { ensureIndexes, rebuildingIndexes } from './indexes.js'
import { mongoKeys } from './keys.js'
import { mongoRecords } from './records.js'
import { tryRights } from './rights.js'
import { prepareSchema } from './schema.js'
import { mongoSessions } from './sessions.js'
import { mongoSweep } from './sweep.js'
import { mongoUsers } from './users.js'
import { mongoWebhooks } from './webhooks.js'

export function openMongoStore(url: string, log: Logger): Promise<MainStore> {
  return connecting(url, (connection) => assemble(connection, log))
}

/** Creates nothing, yet refuses a user who could not run the store. */
export function mongoStoreExists(url: string): Promise<boolean> {
  return connecting(url, async (connection) => {
    await tryRights(defineCollections(connection))
    const listing = connection.db?.listCollections({}, { nameOnly: true, authorizedCollections: true })
    const found = (await listing?.toArray()) ?? []
    await connection.close()
    return found.some(({ name }) => name.startsWith('menshen_'))
  })
}

async function assemble(connection: Connection, log: Logger): Promise<MainStore> {
  const collections = defineCollections(connection)
  await tryRights(collections)
  const { isUpgraded } = await prepareSchema(collections, log)

  const mendIndexes = guarded(() => ensureIndexes(collections, log))
  const accounts = mongoAccounts(collections)
  const users = mongoUsers(collections)
  const audit = mongoAudit(collections)
  const records = mongoRecords(collections)
  const changes = mongoChanges(collections)
  const sweep = mongoSweep(collections)
  return {
    accounts: {
      ...accounts,
      listByLabel: rebuildingIndexes(accounts.listByLabel, mendIndexes),
      countByLabel: rebuildingIndexes(accounts.countByLabel, mendIndexes),
      listNewestUsers: rebuildingIndexes(users.listNewestUsers, mendIndexes),
      countUsers: rebuildingIndexes(users.countUsers, mendIndexes),
    },
    sessions: mongoSessions(collections),
    records,
    lastingRecords: records,
    counters: mongoCounters(collections),
    keys: mongoKeys(collections),
    changes: { read: changes.read, tidy: rebuildingIndexes(changes.tidy, mendIndexes) },
    bait: isUpgraded ? mongoBait(collections) : undefined,
    seesEveryWriter: false,
    audit: {
      ...audit,
      find: rebuildingIndexes(audit.find, mendIndexes),
      trim: rebuildingIndexes(audit.trim, mendIndexes),
    },
    webhooks: mongoWebhooks(collections),
    // A collection that is dropped comes back at the next write, but without its indexes.
    sweep: () => sweep().finally(mendIndexes),
    ping: () => writeProbe(records),
    close: guarded(() => connection.close()),
  }
}
