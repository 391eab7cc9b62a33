import { isIP } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { Redis, type RedisOptions } from 'ioredis'
import { SetupError } from '../../failure.js'
import type { Logger } from '../../log.js'
import { writeProbe } from '../probe.js'
import type { Store } from '../store.js'
import { redisChanges } from './changes.js'
import { PatientConnector } from './connector.js'
import { redisCounters } from './counters.js'
import { isReply, reasonOf } from './errors.js'
import { explain } from './explain.js'
import { redisRecords } from './records.js'
import { rehearse } from './rehearsal.js'
import { prepareSchema } from './schema.js'
import { warnOfUnsafeSettings } from './server-settings.js'
import { redisSessions } from './sessions.js'

type RedisStore = Pick<Store, 'sessions' | 'records' | 'counters' | 'changes' | 'ping' | 'close'>
type Address = Pick<RedisOptions, 'host' | 'port' | 'db' | 'username' | 'password' | 'tls'>

const timeoutMs = 3000

const options = {
  Connector: PatientConnector,
  lazyConnect: true,
  protocol: 2,
  disableClientInfo: true,
  // A command whose caller was told of an outage must not be sent later.
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  connectTimeout: timeoutMs,
  commandTimeout: timeoutMs,
  // Drops a silent connection, so that later calls fail at once until a new one is answered.
  socketTimeout: timeoutMs,
  disconnectTimeout: 100,
  maxLoadingRetryTime: 1000,
  retryStrategy: (attempt: number): number => Math.min(attempt * 100, 1000),
  // After a failover the old primary is a replica, and the host name leads to the new one.
  reconnectOnError: ({ message }: Error): boolean => message.includes('READONLY'),
} satisfies RedisOptions

export async function openRedisStore(url: string, log: Logger): Promise<RedisStore> {
  const redis = new Redis({ ...addressOf(url), ...options })
  tolerateRefusedInfo(redis)
  const parts = { sessions: redisSessions(redis), records: redisRecords(redis), counters: redisCounters(redis) }
  // The cause of a failed connection, and a refused database number, are told only as events.
  let firstError: unknown
  redis.on('error', (error) => {
    firstError ??= error
  })
  try {
    await redis.connect()
    if (firstError) throw firstError
    await whenLoaded(() => prepareSchema(redis))
    await rehearse(parts)
    await warnOfUnsafeSettings(redis, log)
  } catch (error) {
    redis.disconnect()
    throw error instanceof SetupError ? error : explain(firstError ?? error)
  }
  logOutages(redis, log)
  return {
    ...parts,
    changes: redisChanges(redis),
    ping: () => writeProbe(parts.records),
    close: async () => redis.disconnect(),
  }
}

/**
 * The driver uses a new connection only once INFO is answered, which keeps commands from a server that hangs.
 * Hosted servers often refuse INFO, and that is an answer too.
 */
function tolerateRefusedInfo(redis: Redis): void {
  const info = redis.info.bind(redis)
  const infoOrNothing = async (): Promise<string> =>
    info().catch((error: unknown) => (isReply(error) ? '' : Promise.reject(error)))
  redis.info = ((done?: (error: unknown, text?: string) => void) =>
    done ? infoOrNothing().then((text) => done(null, text), done) : infoOrNothing()) as Redis['info']
}

/** Without INFO, the driver cannot tell that the server is still reading its data. */
async function whenLoaded(work: () => Promise<void>): Promise<void> {
  for (;;) {
    try {
      return await work()
    } catch (error) {
      if (!reasonOf(error).startsWith('LOADING')) throw error
      await setTimeout(100)
    }
  }
}

/** Once for each outage, however often the driver tries to connect. */
function logOutages(redis: Redis, log: Logger): void {
  let down = false
  redis.on('error', (error) => {
    if (!down) log.warn({ reason: reasonOf(error) }, 'Redis is unavailable')
    down = true
  })
  redis.on('ready', () => {
    if (down) log.info({}, 'Redis is available again')
    down = false
  })
}

/** Strict, so that no part of a password is taken for a host and shown in an error, and no query overrides `options`. */
const urlShape = /^rediss?:\/\/(?:[^:@/?#]*:[^@/?#]*@)?[^@/?#]+(?:\/\d*)?$/

function addressOf(url: string): Address {
  try {
    if (!urlShape.test(url)) throw new URIError()
    const { protocol, hostname, port, pathname, username, password } = new URL(url)
    const host = hostname.replace(/^\[|\]$/g, '')
    return {
      host,
      port: Number(port || 6379),
      db: Number(pathname.slice(1)),
      username: decodeURIComponent(username),
      password: decodeURIComponent(password),
      ...(protocol === 'rediss:' && { tls: isIP(host) ? {} : { servername: host } }),
    }
  } catch {
    throw new SetupError(
      'The Redis URL is malformed. Write redis://USER:PASSWORD@HOST:PORT/NUMBER or redis://:PASSWORD@HOST, with no ' +
        'options, and percent-encode any of @ : / ? # % in the user or password (@ is %40).',
    )
  }
}
