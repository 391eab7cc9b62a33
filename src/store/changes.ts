import { randomInt } from 'node:crypto'
import { crc32 } from 'node:zlib'
import { describeError, type Logger } from '../log.js'
import type { ChangeStore } from './store.js'

const askEveryMs = 200
/** Another node's change must hold here within a second, and an open stream is asked about twice a second. */
const currentForMs = 450
/** After a minute in which nobody has wanted to know, the store is left in peace. */
const mostIdleAsks = 300
const clockStepMs = 1000
/** Ids that share a slot only cost each other a lookup. */
const slots = 2 ** 19
/** Or a stranger could sign out with a cookie that was chosen to share the slot of the token keys. */
const seed = randomInt(2 ** 32)

export function slotOf(id: string): number {
  return crc32(id, seed) % slots
}

/**
 * What has changed in the store, as far as this process knows. Moments count what it has learnt, and are no times. So
 * whatever was read after a moment still holds if `isCurrent`, and none of what it rests on has changed since that moment.
 */
export class Changes {
  readonly #store: ChangeStore
  readonly #log: Logger
  /** For each slot, the moment of its last change. The system gives it memory only as it is written. */
  readonly #changedAt = new Float64Array(slots)
  #moment = 1
  #allChangedAt = 0
  /** When the last question that the store answered was put, by both clocks: the steady one stops while a machine sleeps. */
  #askedAt = { steady: -Infinity, wall: 0 }
  #timer: NodeJS.Timeout | undefined
  #idleAsks = 0
  #state: 'ready' | 'asking' | 'closed' = 'ready'
  #hasFailed = false

  constructor(store: ChangeStore, log: Logger) {
    this.#store = store
    this.#log = log
  }

  /** Take it before reading the store. */
  get moment(): number {
    return this.#moment
  }

  /** Whether every change that was acknowledged over `currentForMs` ago is known. */
  isCurrent(): boolean {
    this.#idleAsks = 0
    if (!this.#timer) this.#follow()
    const { steady, wall } = this.#askedAt
    return performance.now() - steady < currentForMs && Math.abs(Date.now() - wall) < currentForMs
  }

  /** The last moment at which anything in that slot may have changed. */
  lastIn(slot: number): number {
    return Math.max(this.#allChangedAt, this.#changedAt[slot] as number)
  }

  note(ids: readonly string[] | 'unknown'): void {
    this.#moment++
    if (ids === 'unknown') this.#allChangedAt = this.#moment
    else for (const id of ids) this.#changedAt[slotOf(id)] = this.#moment
  }

  close(): void {
    this.#state = 'closed'
    clearInterval(this.#timer)
  }

  #follow(): void {
    if (this.#state === 'closed') return
    this.#timer = setInterval(() => {
      if (++this.#idleAsks < mostIdleAsks) return void this.#ask()
      clearInterval(this.#timer)
      this.#timer = undefined
    }, askEveryMs).unref()
    void this.#ask()
  }

  async #ask(): Promise<void> {
    if (this.#state !== 'ready') return
    this.#state = 'asking'
    const [before, now] = [this.#askedAt, { steady: performance.now(), wall: Date.now() }]
    try {
      const ids = await this.#store.read()
      // A store that was away may have lost a write that we had read. And answers end at times by the clock as it was.
      const hasClockStepped = Math.abs(now.wall - before.wall - (now.steady - before.steady)) > clockStepMs
      this.note(this.#hasFailed || hasClockStepped ? 'unknown' : ids)
      this.#askedAt = now
      this.#hasFailed = false
    } catch (error) {
      if (!this.#hasFailed && this.#state === 'asking')
        this.#log.warn({ error: describeError(error) }, 'Cannot learn what has changed, so each check asks the store')
      this.#hasFailed = true
    }
    if (this.#state === 'asking') this.#state = 'ready'
  }
}
