import type { Redis } from 'ioredis'
import { lookup, storable } from '../plain-text.js'
import type { Session, SessionStore } from '../store.js'
import { logChange } from './changes.js'
import { guarded } from './errors.js'
import { prefix, withLiveness } from './layout.js'

// Each field of the hash is JSON of its own, so that a script can set some without parsing the rest.
// An account's index is a sorted set of its sessions' keys, scored by expiry.

const indexOfSession = `'${prefix.sessionsOf}' .. cjson.decode(redis.call('HGET', key, 'accountId'))`

/** Sets the fields that follow the time. The index drops what has expired, and lasts as long as its last session. */
const writing = `
if #ARGV > 1 then redis.call('HSET', key, unpack(ARGV, 2)) end
local index, expiresAt = ${indexOfSession}, redis.call('HGET', key, 'expiresAt')
local ttl = math.max(1, math.ceil(expiresAt - now))
redis.call('PEXPIRE', key, ttl)
redis.call('ZREMRANGEBYSCORE', index, '-inf', now)
redis.call('ZADD', index, expiresAt, key)
if redis.call('PTTL', index) < ttl then redis.call('PEXPIRE', index, ttl) end
return 1`

/** It is logged only so that an emptied Redis soon has a log again. */
const insert = `
local key, now = KEYS[1], ARGV[1]
if redis.call('EXISTS', key) == 1 then return redis.error_reply('ERR duplicate key') end${logChange}${writing}`

const update = `${withLiveness}
if not live then return 0 end${logChange}${writing}`

/** A session that is gone may have been evicted, which nothing has logged. */
const touch = `${withLiveness}
if not live then${logChange}
return 0 end${writing}`

/** Compares as `progressOf` does. */
const rotate = `${withLiveness}
if not live then return 0 end
local function progressOf(json)
  local rotation = cjson.decode(json)
  return rotation.generation * 2 + (rotation.unsent and 0 or 1)
end
local stored = redis.call('HGET', key, 'refresh')
if not stored or progressOf(stored) < progressOf(ARGV[2]) then redis.call('HSET', key, 'refresh', ARGV[2]) end
return 1`

const remove = `
local key = KEYS[1]
if redis.call('EXISTS', key) == 1 then redis.call('ZREM', ${indexOfSession}, key) end
redis.call('DEL', key)${logChange}`

function toFields(document: object): string[] {
  return Object.entries(document).flatMap(([name, value]) => (value === undefined ? [] : [name, JSON.stringify(value)]))
}

export function redisSessions(redis: Redis): SessionStore {
  async function read(key: string): Promise<Session | undefined> {
    const fields = Object.entries(await redis.hgetall(key)).map(([name, json]) => [name, JSON.parse(json)])
    const session: Session = Object.fromEntries(fields)
    return session.expiresAt > Date.now() ? session : undefined
  }

  async function change(script: string, id: string, changes: Partial<Session>): Promise<boolean> {
    const fields = toFields({ ...changes, id: undefined, accountId: undefined })
    return (await redis.eval(script, 1, prefix.session + lookup(id), Date.now(), ...fields)) === 1
  }

  return {
    insert: guarded(async (session) => {
      const fields = toFields({ ...session, accountId: storable(session.accountId) })
      await redis.eval(insert, 1, prefix.session + storable(session.id), Date.now(), ...fields)
    }),
    find: guarded((id) => read(prefix.session + lookup(id))),
    update: guarded((id, changes) => change(update, id, changes)),
    rotate: guarded(
      async (id, rotation) =>
        (await redis.eval(rotate, 1, prefix.session + lookup(id), Date.now(), JSON.stringify(rotation))) === 1,
    ),
    touch: guarded(async (touches) => void (await Promise.all(touches.map((times) => change(touch, times.id, times))))),
    delete: guarded(async (id) => void (await redis.eval(remove, 1, prefix.session + lookup(id)))),
    listByAccount: guarded(async (accountId) => {
      const keys = await redis.zrangebyscore(prefix.sessionsOf + lookup(accountId), Date.now(), '+inf')
      return (await Promise.all(keys.map(read))).filter(
        (session): session is Session => session?.accountId === accountId,
      )
    }),
  }
}
