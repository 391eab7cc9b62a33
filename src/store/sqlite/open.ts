import { chmodSync, mkdirSync, statSync, writeFileSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { SetupError } from '../../failure.js'
import type { Logger } from '../../log.js'
import type { MainStore } from '../earlier-nodes.js'
import { sqliteAccounts } from './accounts.js'
import { sqliteAudit } from './audit.js'
import { sqliteBait } from './bait.js'
import { sqliteChanges } from './changes.js'
import { sqliteCounters } from './counters.js'
import { type Database, guarded } from './database.js'
import { sqliteKeys } from './keys.js'
import { busyTimeoutMs, whenUnlocked } from './locks.js'
import { sqlitePing } from './ping.js'
import { sqliteRecords } from './records.js'
import { prepareSchema, readSchemaVersion } from './schema.js'
import { sqliteSessions } from './sessions.js'
import { sqliteSweep } from './sweep.js'
import { sqliteWebhooks } from './webhooks.js'

export async function openSqliteStore(location: string, log: Logger): Promise<MainStore> {
  const inMemory = location === ':memory:'
  const path = inMemory ? location : resolve(location)
  let db: Database | undefined
  try {
    if (!inMemory) createFile(path)
    db = new DatabaseSync(path, { timeout: busyTimeoutMs })
    readSchemaVersion(db, path)
    if (inMemory) log.warn({}, 'The store is in memory: accounts and sessions are lost when the process ends')
    else restrictToOwner(path, log)
    await enableWal(db)
    // macOS needs fullfsync to reach the disk; other systems ignore it.
    db.exec('PRAGMA synchronous = FULL; PRAGMA fullfsync = ON')
    // Large sorts and statements would spill to a temporary folder, and a read-only root has none.
    db.exec('PRAGMA temp_store = MEMORY')
    prepareSchema(db, path, log)
    return assemble(db)
  } catch (error) {
    db?.close()
    throw error instanceof SetupError ? error : explain(error as Error, path)
  }
}

function assemble(db: Database): MainStore {
  const records = sqliteRecords(db)
  return {
    accounts: sqliteAccounts(db),
    sessions: sqliteSessions(db),
    records,
    lastingRecords: records,
    counters: sqliteCounters(db),
    keys: sqliteKeys(db),
    changes: sqliteChanges(db),
    bait: sqliteBait(db),
    seesEveryWriter: true,
    audit: sqliteAudit(db),
    webhooks: sqliteWebhooks(db),
    // Room for the inner pages of every index, and for many of the leaves that one batch changes.
    prepareForImport: () => db.exec('PRAGMA cache_size = -32000'),
    sweep: sqliteSweep(db),
    ping: sqlitePing(db, records),
    close: guarded(() => {
      if (db.isOpen) db.close()
    }),
  }
}

/** SQLite would create it readable by all. The WAL takes its mode from this file. */
function createFile(path: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
  try {
    // Never opens an existing file: closing it would drop this process's SQLite locks.
    writeFileSync(path, '', { flag: 'wx', mode: 0o600 })
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
  }
}

/** A file that was copied or restored is often readable by all. */
function restrictToOwner(path: string, log: Logger): void {
  for (const file of [path, `${path}-wal`, `${path}-shm`]) {
    try {
      const { mode } = statSync(file)
      if (mode & 0o077) chmodSync(file, mode & 0o700)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') continue
      log.warn({ file }, 'Other users may read this file, which holds keys. Run chmod 600 on it as its owner')
    }
  }
}

/** When two processes switch a new file at once, SQLite fails one without waiting out the busy timeout. */
function enableWal(db: Database): Promise<void> {
  return whenUnlocked(() => db.exec('PRAGMA journal_mode = WAL'))
}

const cures: readonly [RegExp, string][] = [
  [/not a database/, 'Point "store" at a Menshen database, or at a path that does not exist yet.'],
  [/malformed|no such (table|column)/, 'The file is damaged: restore it from a backup.'],
  [/locked/, 'Another program is holding it: close that program and try again.'],
  [/is full|ENOSPC|EDQUOT/, 'Free some disk space.'],
  [/disk I\/O error/, 'Check that its disk has room, is local and is sound.'],
]

function explain({ message }: Error, path: string): SetupError {
  const cure =
    cures.find(([symptom]) => symptom.test(message))?.[1] ??
    'The path must name a file, and this user must be able to write to it and to its folder.'
  return new SetupError(`Cannot open the SQLite store ${path}: ${message}. ${cure}`)
}
