import { followLog, type Logged, logLength } from '../change-log.js'
import type { ChangeStore } from '../store.js'
import { type Database, guarded } from './database.js'

const logging = (id: string): string => `BEGIN INSERT INTO changes (id) VALUES (${id}); END`

const apartFromActivity = (row: string): string => `json_remove(${row}.json, '$.lastSeenAt', '$.expiresAt')`

function triggersOn(table: string, id: string, updateCounts = 'TRUE'): [string, string][] {
  const exists = `EXISTS (SELECT 1 FROM ${table} WHERE ${id} = NEW.${id})`
  return [
    // REPLACE fires neither of the others.
    [`${table}_replaced`, `BEFORE INSERT ON ${table} WHEN ${exists} ${logging(`NEW.${id}`)}`],
    [`${table}_updated`, `AFTER UPDATE ON ${table} WHEN ${updateCounts} ${logging(`OLD.${id}`)}`],
    [`${table}_deleted`, `AFTER DELETE ON ${table} ${logging(`OLD.${id}`)}`],
  ]
}

/** The database writes the log, in the transaction of the change, so no writer can leave one out. */
export const changeTriggers: readonly [name: string, definition: string][] = [
  ...triggersOn('accounts', 'id'),
  ...triggersOn('keys', 'name'),
  ...triggersOn(
    'sessions',
    'id',
    `NEW.expires_at < OLD.expires_at OR NOT json_valid(OLD.json) OR NOT json_valid(NEW.json)
     OR ${apartFromActivity('NEW')} <> ${apartFromActivity('OLD')}`,
  ),
  [
    'changes_trimmed',
    `AFTER INSERT ON changes BEGIN DELETE FROM changes WHERE position <= NEW.position - ${logLength}; END`,
  ],
]

export function sqliteChanges(db: Database): ChangeStore {
  const from = db.prepare(
    'SELECT position, id FROM changes WHERE position >= coalesce(?, (SELECT max(position) FROM changes)) ORDER BY position',
  )
  return { read: followLog(guarded((position): Logged[] => from.all(position ?? null))) }
}
