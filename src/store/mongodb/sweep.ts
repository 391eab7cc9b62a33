import type { mongo } from 'mongoose'
import { baitKey } from '../earlier-nodes.js'
import type { Collections } from './collections.js'
import { guarded } from './errors.js'
import { ended, markFor } from './marks.js'

/** Keeps each command well inside its deadline, however large the backlog. */
const batchSize = 1000

/** Gives how many it has removed. It must check `expired` again, since a key may have been reused in between. */
type Remove = (collection: mongo.Collection, ids: never[], expired: mongo.Document) => Promise<number>

const deleting: Remove = async (collection, ids, expired) =>
  (await collection.deleteMany({ ...expired, _id: { $in: ids } })).deletedCount

/** With a mark, since by another node's clock they may still be live. */
const ending: Remove = async (collection, ids, expired) => {
  const writes = ids.map((_id) => ({
    replaceOne: { filter: { ...expired, _id }, replacement: { ...ended, ...markFor(_id) } },
  }))
  return (await collection.bulkWrite(writes, { ordered: false })).matchedCount
}

const removeBatch = guarded(async (collection: mongo.Collection, expired: mongo.Document, remove: Remove) => {
  const batch = await collection.find(expired, { projection: { _id: 1 }, limit: batchSize }).toArray()
  const ids = batch.map(({ _id }) => _id as never)
  return ids.length === 0 ? 0 : remove(collection, ids, expired)
})

export function mongoSweep({ sessions, records, counters }: Collections): () => Promise<number> {
  return async () => {
    const past = { $lte: Date.now() }
    let total = 0
    for (const [{ collection }, expired, remove] of [
      [sessions, { expiresAt: { ...past, $ne: ended.expiresAt } }, ending],
      [records, { expiresAt: past, _id: { $ne: baitKey } }, deleting],
      [counters, { expiresAt: past }, deleting],
    ] as const) {
      let removed: number
      do {
        removed = await removeBatch(collection, expired, remove)
        total += removed
      } while (removed > 0)
    }
    return total
  }
}
