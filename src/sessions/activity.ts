import { describeError, type Logger } from '../log.js'
import type { Session, SessionStore, Touch } from '../store/store.js'

const delayMs = 1000
const maxWaiting = 2000

/** All that is needed to record that a session was used. `lastSeenAt` moves on as that is done. */
export type Use = Pick<Session, 'id' | 'authenticatedAt' | 'lastsUntil' | 'remembered'> & { lastSeenAt: number }

/** Writes down, a moment later and together, that sessions were used. Losing that can only make one end sooner. */
export class Activity {
  readonly #store: SessionStore
  readonly #log: Logger
  #waiting = new Map<string, Touch>()
  #timer: NodeJS.Timeout | undefined

  constructor(store: SessionStore, log: Logger) {
    this.#store = store
    this.#log = log
  }

  note(touch: Touch): void {
    this.#waiting.set(touch.id, touch)
    if (this.#waiting.size >= maxWaiting) void this.flush()
    else this.#timer ??= setTimeout(() => this.flush(), delayMs).unref()
  }

  /** For what cannot wait, such as a session that is close to its idle limit. */
  noteNow(touch: Touch): Promise<void> {
    return this.#write([touch])
  }

  async flush(): Promise<void> {
    const touches = [...this.#waiting.values()]
    this.#waiting = new Map()
    clearTimeout(this.#timer)
    this.#timer = undefined
    if (touches.length > 0) await this.#write(touches)
  }

  /** Never rejects, so that sessions go on working while the store can only be read. */
  async #write(touches: readonly Touch[]): Promise<void> {
    await this.#store
      .touch(touches)
      .catch((error: unknown) => this.#log.warn({ error: describeError(error) }, 'Could not record session activity'))
  }
}
