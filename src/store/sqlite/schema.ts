import { SetupError } from '../../failure.js'
import type { Logger } from '../../log.js'
import { changeTriggers } from './changes.js'
import { type Database, transaction } from './database.js'
import { usersIndex } from './users.js'

/** "MENS": marks the file as ours. */
const applicationId = 0x4d454e53

/** A key that only a store has which version 0.1.0 has used. */
export const upgradedKey = 'upgraded-from'

/** Append only. The schema version is the number of entries applied. */
const migrations: readonly string[] = [
  `CREATE TABLE accounts (id TEXT PRIMARY KEY, username_key TEXT NOT NULL, revision INTEGER NOT NULL, labels TEXT NOT NULL, json TEXT NOT NULL) STRICT;
   CREATE TABLE account_keys (key TEXT NOT NULL, account_id TEXT NOT NULL) STRICT;
   CREATE TABLE account_labels (label TEXT, account_id TEXT, PRIMARY KEY (label, account_id)) STRICT, WITHOUT ROWID;
   CREATE TABLE sessions (id TEXT PRIMARY KEY, account_id TEXT NOT NULL, expires_at REAL NOT NULL, json TEXT NOT NULL) STRICT;
   CREATE TABLE records (key TEXT PRIMARY KEY, expires_at REAL NOT NULL, value TEXT NOT NULL) STRICT;
   CREATE TABLE counters (key TEXT PRIMARY KEY, expires_at REAL NOT NULL, count INTEGER NOT NULL) STRICT;
   CREATE TABLE keys (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;
   CREATE TABLE audit (id TEXT PRIMARY KEY, tier TEXT NOT NULL, tags TEXT NOT NULL, json TEXT NOT NULL) STRICT;
   CREATE TABLE audit_tags (tag TEXT, id TEXT, PRIMARY KEY (tag, id)) STRICT, WITHOUT ROWID;
   CREATE TABLE sign_in_counts (hour REAL, method TEXT, successes INTEGER NOT NULL, failures INTEGER NOT NULL, PRIMARY KEY (hour, method)) STRICT, WITHOUT ROWID;
   CREATE TABLE webhook_queues (id TEXT PRIMARY KEY, endpoint TEXT NOT NULL, due_at REAL NOT NULL, revision INTEGER NOT NULL, json TEXT NOT NULL) STRICT;`,
  `CREATE TABLE changes (position INTEGER PRIMARY KEY, id TEXT NOT NULL) STRICT;
   INSERT INTO changes (id) VALUES ('');
   INSERT INTO keys (name, value) SELECT '${upgradedKey}', '1' FROM pragma_user_version WHERE user_version = 1;`,
]

/** Ensured at each start. */
const plainIndexes: Readonly<Record<string, string>> = {
  accounts_username: 'accounts (username_key)',
  account_keys_account: 'account_keys (account_id)',
  sessions_account: 'sessions (account_id)',
  sessions_expiry: 'sessions (expires_at)',
  records_expiry: 'records (expires_at)',
  counters_expiry: 'counters (expires_at)',
  audit_tier: 'audit (tier, id)',
  webhook_queues_due: 'webhook_queues (endpoint, due_at)',
}

/** Ensured too, but a store from an earlier release lacks them without being damaged. */
const addedIndexes: Readonly<Record<string, string>> = { accounts_users: usersIndex }

/** Refuses, without writing to it, a file that belongs to another program or to a newer release. */
export function readSchemaVersion(db: Database, path: string): number {
  const { owner, version, objects } = db
    .prepare(
      `SELECT application_id AS owner, user_version AS version, (SELECT count(*) FROM sqlite_schema) AS objects
       FROM pragma_application_id, pragma_user_version`,
    )
    .get()
  if (owner !== applicationId && (owner !== 0 || version !== 0 || objects > 0)) {
    throw new SetupError(`${path} is another program's SQLite database. Point "store" at a file of Menshen's own.`)
  }
  if (version > migrations.length) {
    throw new SetupError(
      `${path} has schema version ${version}, and this release knows up to ${migrations.length}. ` +
        'Upgrade Menshen, or restore a backup made by this release.',
    )
  }
  return version
}

export function prepareSchema(db: Database, path: string, log: Logger): void {
  const { from, missing, added } = transaction(db, () => {
    // Read under the lock: another process may have just migrated.
    const version = readSchemaVersion(db, path)
    for (const migration of migrations.slice(version)) db.exec(migration)
    // Written at every start, which also proves that the file is writable.
    db.exec(`PRAGMA application_id = ${applicationId}; PRAGMA user_version = ${migrations.length}`)
    for (const [name, definition] of changeTriggers) db.exec(`CREATE TRIGGER IF NOT EXISTS ${name} ${definition}`)
    return { from: version, ...ensureIndexes(db, path) }
  })
  if (from > 0 && missing.length > 0) log.warn({}, `Rebuilt missing indexes: ${missing.join(', ')}`)
  if (from > 0 && added.length > 0) log.info({}, `Built new indexes: ${added.join(', ')}`)
  if (from > 0 && from < migrations.length) log.info({ from, to: migrations.length }, 'Migrated the store')
}

/** Gives the names of those that it had to build. */
function ensureIndexes(db: Database, path: string): { missing: string[]; added: string[] } {
  const listed = db.prepare("SELECT 1 FROM sqlite_schema WHERE type = 'index' AND name = ?")
  const missing = [...Object.keys(plainIndexes), 'account_keys_unique'].filter((name) => !listed.get(name))
  const added = Object.keys(addedIndexes).filter((name) => !listed.get(name))
  for (const [name, columns] of Object.entries({ ...plainIndexes, ...addedIndexes }))
    db.exec(`CREATE INDEX IF NOT EXISTS ${name} ON ${columns}`)
  ensureUniqueIndex(db, path)
  return { missing, added }
}

function ensureUniqueIndex(db: Database, path: string): void {
  try {
    db.exec('CREATE UNIQUE INDEX IF NOT EXISTS account_keys_unique ON account_keys (key)')
  } catch (error) {
    if (!(error as Error).message.includes('UNIQUE constraint failed')) throw error
    throw new SetupError(
      `The unique index in ${path} cannot be built: two accounts share a username or an identity. ` +
        'Remove the duplicate (see the table account_keys), or restore a backup.',
    )
  }
  const { columns } = db
    .prepare(
      `SELECT group_concat(info.name) AS columns
       FROM pragma_index_list('account_keys') AS list, pragma_index_info(list.name) AS info
       WHERE list.name = 'account_keys_unique' AND list."unique" AND NOT list.partial`,
    )
    .get()
  if (columns !== 'key') {
    throw new SetupError(
      `The index account_keys_unique in ${path} is not unique over all keys. Drop it, and the next start rebuilds it.`,
    )
  }
}
