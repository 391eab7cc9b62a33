import type { Redis } from 'ioredis'
import { followLog, type Logged, logLength } from '../change-log.js'
import type { ChangeStore } from '../store.js'
import { guarded } from './errors.js'
import { prefix } from './layout.js'

/** One hash, so that it is lost whole or not at all. It is named as a record, since an ACL may list each kind of key. */
const logKey = `${prefix.record}changes`

/** For a script that changes the session under `key`. Run it after a deletion, or a full Redis would refuse both. */
export const logChange = `
redis.call('HSET', '${logKey}', redis.call('HINCRBY', '${logKey}', 'count', 1) % ${logLength}, string.sub(key, ${prefix.session.length + 1}))`

const readFrom = `
local count, from = tonumber(redis.call('HGET', KEYS[1], 'count')), tonumber(ARGV[1])
if not count then return { 0 } end
if not from or from > count or count - from >= ${logLength} then from = count end
local reply = { from }
for position = from, count do reply[#reply + 1] = redis.call('HGET', KEYS[1], position % ${logLength}) end
return reply`

export function redisChanges(redis: Redis): ChangeStore {
  let isNewConnection = false
  // The server may be another one, or may have lost a write that we had read.
  redis.on('ready', () => {
    isNewConnection = true
  })
  const read = followLog(
    guarded(async (position): Promise<Logged[]> => {
      const [from, ...ids] = (await redis.eval(readFrom, 1, logKey, position ?? '')) as [number, ...string[]]
      return ids.map((id, index) => ({ position: from + index, id }))
    }),
  )
  return {
    async read() {
      const ids = await read()
      if (!isNewConnection) return ids
      isNewConnection = false
      return 'unknown'
    },
  }
}
