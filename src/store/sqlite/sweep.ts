import { setImmediate } from 'node:timers/promises'
import { baitKey } from '../earlier-nodes.js'
import { type Database, guarded } from './database.js'

/** The driver is synchronous, so this bounds how long a sweep holds the event loop and the write lock. */
const batchSize = 250

export function sqliteSweep(db: Database): () => Promise<number> {
  const batches = ['sessions', 'records', 'counters'].map((table) => {
    const expired = `SELECT rowid FROM ${table} WHERE expires_at <= ? ${table === 'records' ? `AND key <> '${baitKey}'` : ''}`
    const remove = db.prepare(`DELETE FROM ${table} WHERE rowid IN (${expired} LIMIT ${batchSize})`)
    return guarded((now: number) => Number(remove.run(now).changes))
  })

  return async () => {
    const now = Date.now()
    let total = 0
    for (const deleteBatch of batches) {
      let deleted: number
      do {
        deleted = await deleteBatch(now)
        total += deleted
        await setImmediate()
      } while (deleted === batchSize)
    }
    return total
  }
}
