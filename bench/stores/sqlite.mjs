import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'

export async function sqlite(folder) {
  const file = join(folder, 'menshen.db')
  return {
    url: `sqlite:${file}`,
    batchSize: 50_000,
    async insertSessions(sessions) {
      const db = new DatabaseSync(file)
      const insert = db.prepare('INSERT INTO sessions (id, account_id, expires_at, json) VALUES (?, ?, ?, ?)')
      db.exec('PRAGMA cache_size = -500000; BEGIN')
      for (const one of sessions) insert.run(one.id, one.accountId, one.expiresAt, JSON.stringify(one))
      db.exec('COMMIT')
      db.close()
    },
    async stop() {},
  }
}
