import { SetupError } from '../../failure.js'
import type { Logger } from '../../log.js'
import type { Collections } from './collections.js'
import { upserting } from './errors.js'
import { ensureIndexes } from './indexes.js'

/**
 * Append only. The schema version is the number of entries applied. Each must be safe to repeat and to run on
 * several nodes at once, since nothing locks them.
 */
const migrations: readonly ((collections: Collections, log: Logger) => Promise<void>)[] = [
  (collections) => ensureIndexes(collections),
  // The indexes of the marks. The version keeps out a release that does not mark its changes.
  ensureIndexes,
]

/** Says whether version 0.1.0 has ever used the store. */
export async function prepareSchema(collections: Collections, log: Logger): Promise<{ isUpgraded: boolean }> {
  const { meta } = collections
  // An upsert rather than a read, which also proves that the server takes writes.
  const { version: from, upgradedFrom } = await upserting(() =>
    meta
      .findByIdAndUpdate('schema', { $max: { version: 0 } }, { upsert: true, returnDocument: 'after' })
      .orFail()
      .lean(),
  )
  if (from > migrations.length) {
    throw new SetupError(
      `The MongoDB store has schema version ${from}, and this release knows up to ${migrations.length}. ` +
        'Upgrade Menshen, or restore a backup made by this release.',
    )
  }
  for (const migrate of migrations.slice(from)) await migrate(collections, log)
  // Only at the end, so that nothing but version 0.1.0 leaves a store at 1.
  const reached = { version: migrations.length, ...(from === 1 && { upgradedFrom: from }) }
  if (from < migrations.length) await meta.updateOne({ _id: 'schema' }, { $max: reached })
  else await ensureIndexes(collections, log)
  if (from > 0 && from < migrations.length) log.info({ from, to: migrations.length }, 'Migrated the store')
  return { isUpgraded: (upgradedFrom ?? from) === 1 }
}
