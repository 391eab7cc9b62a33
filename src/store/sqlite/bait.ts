import { type Bait, baitKey } from '../earlier-nodes.js'
import { type Database, guarded } from './database.js'
import { upgradedKey } from './schema.js'

export function sqliteBait(db: Database): Bait | undefined {
  if (!db.prepare('SELECT 1 FROM keys WHERE name = ?').get(upgradedKey)) return undefined
  const get = db.prepare('SELECT value FROM records WHERE key = ?')
  const add = db.prepare('INSERT INTO records (value, key, expires_at) VALUES (?, ?, 0) ON CONFLICT DO NOTHING')
  const replace = db.prepare('UPDATE records SET value = ? WHERE key = ? AND value = ?')
  return {
    get: guarded((): string | undefined => get.get(baitKey)?.value),
    lay: guarded((value, previous) => {
      if (previous === undefined) add.run(value, baitKey)
      else replace.run(value, baitKey, previous)
    }),
  }
}
