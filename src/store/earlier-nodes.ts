import { randomUUID } from 'node:crypto'
import type { Logger } from '../log.js'
import { type ChangeStore, type Store, tidyEveryMs } from './store.js'

/** The key of a record that has expired. Our sweep spares it, and that of version 0.1.0 takes it within a minute. */
export const baitKey = 'bait'

export interface Bait {
  get(): Promise<string | undefined>
  /** Does nothing unless the value is still `previous`, which is undefined for none. */
  lay(value: string, previous: string | undefined): Promise<void>
}

export interface MainStore extends Store {
  /** Undefined if version 0.1.0 has never used the store. */
  readonly bait: Bait | undefined
  /** Whether the database itself records each change, whoever makes it. */
  readonly seesEveryWriter: boolean
}

/** Two of its sweeps, and time to spare. */
const looksNeeded = 150_000 / tidyEveryMs
const untouched = 'untouched'

/**
 * A node of version 0.1.0 cannot start on a migrated store, but one that is running goes on, and records none of its
 * changes. So anything may have changed, until the bait has lain untouched for long enough to show that none is left.
 */
export function besideEarlierNodes({ changes, ping }: Store, bait: Bait, log: Logger): ChangeStore {
  let seen: string | undefined
  let looks = 0
  let isAlone: boolean | undefined

  async function look(): Promise<void> {
    const looksBefore = looks
    // An outage, even of writes alone, would have stopped their sweep too.
    looks = 0
    const value = await bait.get()
    if (isAlone !== false && value !== untouched)
      log.info({}, 'A node of version 0.1.0 may be running, so checks ask the store until none has been for 150 s')
    if (isAlone === false && value === untouched) log.info({}, 'No node of version 0.1.0 is left')
    isAlone = value === untouched
    if (isAlone) return
    await ping()
    if (value === undefined) await bait.lay(randomUUID(), undefined)
    else if (value === seen && looksBefore >= looksNeeded) await bait.lay(untouched, value)
    else if (value === seen) looks = looksBefore + 1
    seen = value
  }

  let wasAlone = false
  return {
    async read() {
      if (isAlone === undefined) await look()
      const ids = await changes.read()
      const isWhole = wasAlone && isAlone
      wasAlone = isAlone === true
      return isWhole ? ids : 'unknown'
    },
    tidy: async () => void (await Promise.all([look(), changes.tidy?.()])),
  }
}
