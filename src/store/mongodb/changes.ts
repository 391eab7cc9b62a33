import type { ChangeStore } from '../store.js'
import type { Collections } from './collections.js'
import { guarded, upserting } from './errors.js'
import { clearMarks, idIn, type Marks, readMarks } from './marks.js'

// No reader may miss a mark. The store counts rounds, and a mark is cleared only two rounds after it was seen. So a
// reader has had every mark in view, unless the count has moved by two between the start of one reading and the end of
// the next. Clocks only set the pace.

const roundsKept = 2
const roundId = 'round'
/** Beyond this, as in a large import, it is cheaper to take everything for changed. */
const mostRead = 10_000
const mostCleared = 50_000

export function mongoChanges(collections: Collections): Required<ChangeStore> {
  const { meta } = collections
  const readRound = guarded(
    async (): Promise<number> => (await meta.collection.findOne({ _id: roundId as never }))?.version ?? 0,
  )
  /** Of the nodes that have seen one round, only the first ends it. */
  const endRound = guarded((round: number) =>
    upserting(() => meta.updateOne({ _id: roundId }, { $max: { version: round + 1 } }, { upsert: true })),
  )
  return { read: reader(collections, readRound), tidy: tidier(collections, readRound, endRound) }
}

function reader(collections: Collections, readRound: () => Promise<number>): ChangeStore['read'] {
  /** The last reading, with the rounds that were read before and after it. */
  let last: { marks: Set<string>; before: number; after: number } | undefined
  let newPrimaries = 0
  let newPrimariesSeen = 0
  // A server that has restarted or taken over may lack a write that we had read, and that was never acknowledged.
  collections.meta.db.getClient().on('serverDescriptionChanged', ({ newDescription }) => {
    if (newDescription.isWritable) newPrimaries++
  })

  return async () => {
    const previous = last
    const before = previous?.after ?? (await readRound())
    const parts = await readMarks(collections, mostRead)
    const after = await readRound()
    const isWhole = parts.every(({ length }) => length < mostRead)
    const isSameServer = newPrimaries === newPrimariesSeen
    const marks = parts.flat()
    last = { marks: new Set(marks), before, after }
    newPrimariesSeen = newPrimaries
    if (!previous || !isWhole || !isSameServer || after < before || after >= previous.before + roundsKept)
      return 'unknown'
    return marks.filter((mark) => !previous.marks.has(mark)).map(idIn)
  }
}

function tidier(
  collections: Collections,
  readRound: () => Promise<number>,
  endRound: (round: number) => Promise<unknown>,
): () => Promise<void> {
  let waiting: { marks: Marks; seenIn: number } | undefined
  let round = 0

  return async () => {
    if (waiting) {
      await endRound(round)
      round = await readRound()
      if (round < waiting.seenIn + roundsKept) return
      await clearMarks(collections, waiting.marks)
      waiting = undefined
    }
    const marks = await readMarks(collections, mostCleared)
    if (marks.every(({ length }) => length === 0)) return
    round = await readRound()
    waiting = { marks, seenIn: round }
  }
}
