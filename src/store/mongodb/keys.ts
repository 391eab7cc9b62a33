import { lookup, storable } from '../plain-text.js'
import type { KeyStore } from '../store.js'
import type { Collections } from './collections.js'
import { guarded, upserting } from './errors.js'
import { markFor } from './marks.js'

export function mongoKeys({ keys }: Collections): KeyStore {
  return {
    establish: guarded(async (name, candidate): Promise<string> => {
      const offer = { $setOnInsert: { value: storable(candidate) } }
      const kept = await upserting(() =>
        keys.findByIdAndUpdate(storable(name), offer, { upsert: true, returnDocument: 'after' }).orFail().lean(),
      )
      return kept.value
    }),
    get: guarded(async (name) => (await keys.findOne({ _id: lookup(name) }).lean())?.value),
    replace: guarded(async (name, previous, value) => {
      const unchanged = { _id: lookup(name), value: lookup(previous) }
      return (await keys.updateOne(unchanged, { value: storable(value), ...markFor(name) })).matchedCount > 0
    }),
  }
}
