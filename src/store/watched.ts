import type { Changes } from './changes.js'
import type { Store } from './store.js'

/**
 * The same store, whose writes hold at once in this process. A write is noted when it has ended, even in failure, since
 * one that timed out may still have landed.
 */
export function watched(store: Store, changes: Changes): Store {
  const { accounts, sessions, keys } = store
  const noting = <T>(ids: readonly string[], write: Promise<T>): Promise<T> =>
    write.finally(() => changes.note(ids.map(String)))
  return {
    ...store,
    accounts: overriding(accounts, {
      replace: (account) => noting([account.id], accounts.replace(account)),
      replaceMany: (batch) =>
        noting(
          batch.map(({ id }) => id),
          accounts.replaceMany(batch),
        ),
    }),
    sessions: overriding(sessions, {
      update: (id, fields) => noting([id], sessions.update(id, fields)),
      delete: (id) => noting([id], sessions.delete(id)),
    }),
    keys: overriding(keys, { replace: (name, previous, value) => noting([name], keys.replace(name, previous, value)) }),
  }
}

function overriding<Part extends object>(part: Part, writes: Partial<Part>): Part {
  return Object.assign(Object.create(part), writes)
}
