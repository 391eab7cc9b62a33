import { mongoScheme } from '../config/mongodb-url.js'
import { SetupError } from '../failure.js'
import type { Logger } from '../log.js'
import { besideEarlierNodes, type MainStore } from './earlier-nodes.js'
import type { ChangeStore, Store } from './store.js'

/** Resolves once the schema is current and the unique index is verified. Only the driver asked for is loaded. */
export async function openStore(url: string, log: Logger, sessionStoreUrl?: string): Promise<Store> {
  const { bait, seesEveryWriter, ...main } = await openMainStore(url, log)
  const store = sessionStoreUrl === undefined ? main : await withRedis(main, sessionStoreUrl, log)
  if (!bait || (seesEveryWriter && store === main)) return store
  return { ...store, changes: besideEarlierNodes(store, bait, log) }
}

async function withRedis(main: Store, url: string, log: Logger): Promise<Store> {
  try {
    const { openRedisStore } = await import('./redis/open.js')
    const redis = await openRedisStore(url, log)
    // The sweep stays the main store's: Redis deletes expired keys by itself.
    return {
      ...main,
      ...redis,
      changes: joined(main.changes, redis.changes),
      ping: async () => void (await Promise.all([main.ping(), redis.ping()])),
      close: async () => void (await Promise.all([main.close(), redis.close()])),
    }
  } catch (error) {
    await main.close()
    throw error
  }
}

function joined(main: ChangeStore, sessions: ChangeStore): ChangeStore {
  return {
    ...main,
    async read() {
      // Both to their end, so that no reading is still under way when the next begins.
      const readings = [main.read(), sessions.read()] as const
      await Promise.allSettled(readings)
      const [some, more] = await Promise.all(readings)
      return some === 'unknown' || more === 'unknown' ? 'unknown' : [...some, ...more]
    },
  }
}

async function openMainStore(url: string, log: Logger): Promise<MainStore> {
  if (/^sqlite:./.test(url)) {
    const { openSqliteStore } = await import('./sqlite/open.js')
    return openSqliteStore(url.slice('sqlite:'.length), log)
  }
  if (mongoScheme.test(url)) {
    const { openMongoStore } = await import('./mongodb/open.js')
    return openMongoStore(url, log)
  }
  // The URL is not repeated, since it may hold a password.
  throw new SetupError(
    'The store URL is not understood. Write sqlite:PATH, mongodb://HOST/NAME or mongodb+srv://HOST/NAME.',
  )
}
