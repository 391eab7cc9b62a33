import { randomBytes } from 'node:crypto'
import type { mongo } from 'mongoose'
import type { Collections } from './collections.js'
import { guarded } from './errors.js'

// A standalone server can neither write two documents as one nor stream its changes. So a write marks the very
// document that it changes, and the marks are a set, in which no order and no time matters.

export const marksIndex = { changed: 1 } as const

/** A session that has ended stays as this until its mark is cleared. No release takes it for a live one. */
export const ended = { expiresAt: 0 } as const

/** The id comes first, so that a document which is marked anew keeps its place in the index, and no walk misses it. */
export function markFor(id: string): { changed: string } {
  return { changed: `${id} ${randomBytes(9).toString('base64url')}` }
}

export function idIn(mark: string): string {
  return mark.slice(0, mark.lastIndexOf(' '))
}

const markedParts = ['accounts', 'sessions', 'keys'] as const

/** In the order of `markedParts`. */
export type Marks = readonly (readonly string[])[]

export const readMarks = guarded(
  (collections: Collections, limit: number): Promise<Marks> =>
    Promise.all(
      markedParts.map(async (part) => {
        // There are only a few keys, so they need no index.
        const options = { limit, batchSize: limit + 1, ...(part !== 'keys' && { hint: marksIndex }) }
        const marked = collections[part].collection.find({ changed: { $gt: '' } }, options)
        return (await marked.project({ _id: 0, changed: 1 }).toArray()).map(({ changed }): string => changed)
      }),
    ),
)

/** Keeps each command well inside its deadline. */
const batchSize = 1000

const clearBatch = guarded(async (collection: mongo.Collection, marks: string[], mayHaveEnded: boolean) => {
  const marked = { changed: { $in: marks } }
  if (mayHaveEnded) await collection.deleteMany({ ...marked, ...ended })
  await collection.updateMany(marked, { $unset: { changed: '' } })
})

/** A document that has been marked anew keeps that mark. */
export async function clearMarks(collections: Collections, all: Marks): Promise<void> {
  for (const [index, part] of markedParts.entries()) {
    const marks = all[index] ?? []
    for (let from = 0; from < marks.length; from += batchSize)
      await clearBatch(collections[part].collection, marks.slice(from, from + batchSize), part === 'sessions')
  }
}
