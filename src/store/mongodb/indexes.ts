import type { mongo } from 'mongoose'
import { SetupError } from '../../failure.js'
import type { Logger } from '../../log.js'
import type { Collections } from './collections.js'
import { isDuplicateKey } from './errors.js'
import { isDenial } from './explain.js'
import { marksIndex } from './marks.js'
import { usersIndex } from './users.js'

type Index = readonly [collection: keyof Collections, key: Record<string, 1>, options?: mongo.CreateIndexesOptions]

const plainIndexes: readonly Index[] = [
  ['accounts', { usernameKey: 1 }],
  ['accounts', { labels: 1 }, { sparse: true }],
  ['audit', { tier: 1, _id: 1 }],
  ['audit', { tags: 1, _id: 1 }],
  ['signInCounts', { hour: 1, method: 1 }],
  ['webhookQueues', { endpoint: 1, dueAt: 1 }],
  ['sessions', { accountId: 1 }],
  ['sessions', { expiresAt: 1 }],
  ['records', { expiresAt: 1 }],
  ['counters', { expiresAt: 1 }],
]

/** A store from an earlier release lacks these without being damaged. */
const addedIndexes: readonly Index[] = [
  ['accounts', usersIndex],
  ['accounts', marksIndex, { sparse: true }],
  ['sessions', marksIndex, { sparse: true }],
]

/** Builds those that are missing, and names them in `log`. Several nodes may do so at once. */
export async function ensureIndexes(collections: Collections, log?: Logger): Promise<void> {
  const built = await Promise.all([
    ensureUniqueIndex(collections.accounts.collection),
    ...plainIndexes.map((index) => ensurePlainIndex(collections, index)),
  ])
  const names = built.flat().join(', ')
  if (names) log?.warn({}, `Rebuilt missing indexes: ${names}`)
  const added = (await Promise.all(addedIndexes.map((index) => ensurePlainIndex(collections, index)))).flat()
  if (added.length > 0) log?.info({}, `Built new indexes: ${added.join(', ')}`)
}

/** For a query with a hint, which fails outright without its index. */
export function rebuildingIndexes<A extends unknown[], R>(
  query: (...args: A) => Promise<R>,
  rebuild: () => Promise<void>,
): (...args: A) => Promise<R> {
  return (...args) =>
    query(...args).catch(async (error: Error) => {
      if (!error.message.includes('does not correspond to an existing index')) throw error
      await rebuild()
      return query(...args)
    })
}

function indexesOf(collection: mongo.Collection): Promise<mongo.IndexDescriptionInfo[]> {
  return collection.indexes().catch((error: mongo.MongoServerError) => {
    if (error.codeName === 'NamespaceNotFound') return []
    throw error
  })
}

async function ensurePlainIndex(collections: Collections, [name, key, options = {}]: Index): Promise<string[]> {
  const { collection } = collections[name]
  const indexes = await indexesOf(collection).catch((error: Error) => {
    if (!isDenial(error)) throw error
  })
  if (!indexes) {
    // Unable to look, we build it anyway. That changes nothing if it exists, and conflicts if it has another name.
    await collection.createIndex(key, options).catch((error: mongo.MongoServerError) => {
      if (error.codeName !== 'IndexOptionsConflict') throw error
    })
    return []
  }
  // By key, since building it again would fail if it has been given another name.
  const exists = indexes.some((index) => JSON.stringify(index.key) === JSON.stringify(key))
  return exists ? [] : [`${collection.collectionName}.${await collection.createIndex(key, options)}`]
}

async function ensureUniqueIndex(accounts: mongo.Collection): Promise<string[]> {
  const indexes = await indexesOf(accounts)
  const unsound = indexes.find(
    ({ key, unique, partialFilterExpression, collation }) =>
      'uniqueKeys' in key && (!unique || partialFilterExpression || collation || Object.keys(key).length > 1),
  )
  if (unsound) {
    throw new SetupError(
      `The index ${unsound.name} on ${accounts.collectionName} is not unique over all keys. ` +
        'Drop it, and the next start rebuilds it.',
    )
  }
  try {
    // Even if it is listed: another node may still be building it, and this waits for the outcome.
    const listed = indexes.find(({ key }) => key.uniqueKeys === 1)?.name
    const name = await accounts.createIndex({ uniqueKeys: 1 }, { name: listed ?? 'uniqueKeys_1', unique: true })
    return listed ? [] : [`${accounts.collectionName}.${name}`]
  } catch (error) {
    if (!isDuplicateKey(error)) throw error
    throw new SetupError(
      `The unique index on ${accounts.collectionName} cannot be built: two accounts share a username or an identity. ` +
        'Remove the duplicate (see the field uniqueKeys), or restore a backup.',
    )
  }
}
