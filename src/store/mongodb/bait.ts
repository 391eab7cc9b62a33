import { type Bait, baitKey } from '../earlier-nodes.js'
import type { Collections } from './collections.js'
import { guarded, upserting } from './errors.js'

export function mongoBait({ records }: Collections): Bait {
  return {
    get: guarded(async () => (await records.findOne({ _id: baitKey }).lean())?.value),
    lay: guarded(async (value, previous) => {
      const first = { $setOnInsert: { value, expiresAt: 0 } }
      if (previous === undefined) await upserting(() => records.updateOne({ _id: baitKey }, first, { upsert: true }))
      else await records.updateOne({ _id: baitKey, value: previous }, { value })
    }),
  }
}
