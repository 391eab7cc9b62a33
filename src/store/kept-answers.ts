import { type Changes, slotOf } from './changes.js'

/** Bounds how long an edit that was made behind Menshen's back goes unnoticed. */
const longestMs = 3_600_000

export interface Terms {
  /** What it was made from: the id of an account or a session, or the name of a key. */
  readonly restsOn: readonly [string, (string | undefined)?]
  /** When the mere passing of time could change it. */
  readonly until: number
  /** How many answers it counts as, if it is large. */
  readonly size?: number
}

interface Entry<Answer> {
  readonly answer: Answer
  // Not an array, which would be two more places in memory to visit at each check.
  readonly slot: number
  readonly otherSlot: number
  readonly askedAt: number
  readonly until: number
  readonly size: number
}

/** Answers from the store, each kept until something that it rests on changes, on any node. */
export class KeptAnswers<Answer> {
  readonly #changes: Changes
  #capacity: number
  readonly #entries = new Map<string, Entry<Answer>>()
  /** Goes round the entries as new ones come, so that dead ones are cleared without a pause or a timer. */
  #hand = this.#entries.entries()
  #size = 0

  constructor(changes: Changes, capacity: number) {
    this.#changes = changes
    this.#capacity = capacity
  }

  get(key: string): Answer | undefined {
    if (this.#capacity === 0 || !this.#changes.isCurrent()) return undefined
    const entry = this.#entries.get(key)
    return entry && this.#holds(entry) ? entry.answer : undefined
  }

  /** Call it before asking the store, so that a change which comes meanwhile counts against the answer. */
  keeper(): (key: string, answer: Answer, terms: Terms) => void {
    const askedAt = this.#changes.moment
    const latest = Date.now() + longestMs
    return (key, answer, { restsOn: [id, otherId = id], until, size = 1 }) => {
      const entry = {
        answer,
        slot: slotOf(id),
        otherSlot: slotOf(otherId),
        askedAt,
        until: Math.min(until, latest),
        size,
      }
      if (size > this.#capacity || !this.#holds(entry)) return
      this.#size += size - (this.#entries.get(key)?.size ?? 0)
      this.#entries.set(key, entry)
      this.#makeRoom()
    }
  }

  /** An open stream can keep its owner alive long after a reload. */
  close(): void {
    this.#capacity = 0
    this.#entries.clear()
    this.#hand = this.#entries.entries()
  }

  #holds({ slot, otherSlot, askedAt, until }: Entry<Answer>): boolean {
    return Math.max(this.#changes.lastIn(slot), this.#changes.lastIn(otherSlot)) <= askedAt && Date.now() < until
  }

  /** Looking at eight for each that comes keeps the dead to about a sixteenth. */
  #makeRoom(): void {
    for (let seen = 0; seen < 8 || this.#size > this.#capacity; seen++) {
      const { done, value } = this.#hand.next()
      if (done) this.#hand = this.#entries.entries()
      else if (this.#size > this.#capacity || !this.#holds(value[1])) {
        this.#entries.delete(value[0])
        this.#size -= value[1].size
      }
    }
  }
}
