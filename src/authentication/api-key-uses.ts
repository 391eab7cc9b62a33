import { LRUCache } from 'lru-cache'
import { isRecent, liesAhead } from '../clock.js'
import { describeError, type Logger } from '../log.js'
import type { ApiKey } from '../store/account.js'
import type { RecordStore } from '../store/store.js'

const everyMs = 60_000
const keptMs = 10 * 365 * 86_400_000

const recordOf = ({ id }: ApiKey): string => `api-key-use:${id}`

/** When each key was last used. It is kept beside the account, since a write to that is audited. */
export class ApiKeyUses {
  readonly #records: RecordStore
  readonly #log: Logger
  readonly #noted = new LRUCache<string, number>({ maxSize: 100_000, sizeCalculation: () => 1 })
  readonly #underWay = new Set<Promise<void>>()

  constructor(records: RecordStore, log: Logger) {
    this.#records = records
    this.#log = log
  }

  /** Writes at most once a minute for a key, and no request waits for it. Gives the time when it would next write. */
  note(key: ApiKey): number {
    const notedAt = this.#noted.get(key.id) ?? 0
    if (isRecent(notedAt, everyMs)) return notedAt + everyMs
    const now = Date.now()
    this.#noted.set(key.id, now)
    const writing: Promise<void> = this.#records
      .put(recordOf(key), String(now), now + keptMs)
      .catch((error: unknown) =>
        this.#log.warn({ error: describeError(error) }, 'Could not record the use of an API key'),
      )
      .finally(() => this.#underWay.delete(writing))
    this.#underWay.add(writing)
    return now + everyMs
  }

  async lastOf(key: ApiKey): Promise<number | undefined> {
    const time = Number(await this.#records.get(recordOf(key)))
    return time && !liesAhead(time) ? time : undefined
  }

  /** Never rejects: the keys are gone already, and a record that stays does no harm. */
  async forget(keys: readonly ApiKey[]): Promise<void> {
    await Promise.allSettled(keys.map((key) => this.#records.take(recordOf(key))))
  }

  async close(): Promise<void> {
    await Promise.all(this.#underWay)
  }
}
