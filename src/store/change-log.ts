/** How many changes a numbered log holds. A reader that falls further behind starts afresh. */
export const logLength = 10_000

export interface Logged {
  readonly position: number
  readonly id: string
}

/**
 * `ChangeStore.read`, for a store that can number its changes as it makes them. `readFrom` gives the entries from a
 * position on, or without one only the last. The entry that was last is read again: if it is gone or differs, the log has
 * overflowed, or the store has been emptied or has gone back in time.
 */
export function followLog(
  readFrom: (position: number | undefined) => Promise<Logged[]>,
): () => Promise<string[] | 'unknown'> {
  let last: Logged | undefined
  return async () => {
    const entries = await readFrom(last?.position)
    const [first, ...later] = entries
    const isUnbroken = last && first?.position === last.position && first.id === last.id
    last = entries.at(-1)
    return isUnbroken ? later.map(({ id }) => id) : 'unknown'
  }
}
