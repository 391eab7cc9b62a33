import { describe, expect, it } from 'vitest'
import type { Store } from '../../../src/store/store.js'
import { account, inAnHour, type OpenPair, race, session } from '../fixtures.js'

/** A writer, and a reader that is up to date. */
export async function following(openPair: OpenPair<Store>) {
  const [writer, reader] = await openPair()
  await writer.accounts.insertMany([account('alice'), account('bob')])
  for (const id of ['a', 'b c']) await writer.sessions.insert(session(id))
  await writer.keys.establish('k', 'first')
  expect(await reader.changes.read()).toBe('unknown')
  return { writer, reader, read: async () => distinct(await reader.changes.read()) }
}

const distinct = (ids) => (ids === 'unknown' ? ids : [...new Set(ids)].sort())

const batch = [account('alice', { revision: 3 }), account('bob', { revision: 2 })]

const writes: [string, (store: Store) => Promise<unknown>, string[]][] = [
  ['activity', ({ sessions }) => sessions.touch([{ id: 'a', lastSeenAt: 5, expiresAt: inAnHour() }]), []],
  ['an updated session', ({ sessions }) => sessions.update('a', { replaced: true }), ['a']],
  ['a session opened again', ({ sessions }) => sessions.delete('a').then(() => sessions.insert(session('a'))), ['a']],
  ['a session cut short', ({ sessions }) => sessions.update('a', { expiresAt: 1 }), ['a']],
  ['a deleted session', ({ sessions }) => sessions.delete('b c'), ['b c']],
  ['a new account', ({ accounts }) => accounts.insert(account('carol')), []],
  ['a replaced account', ({ accounts }) => accounts.replace(account('alice', { revision: 2 })), ['id-alice']],
  ['a batch of accounts', ({ accounts }) => accounts.replaceMany(batch), ['id-alice', 'id-bob']],
  ['a replaced key', ({ keys }) => keys.replace('k', 'first', 'second'), ['k']],
]

export function describeChanges(openPair: OpenPair<Store>) {
  describe('changes', () => {
    it('tell another node of each kind of write, once', async () => {
      const { writer, read } = await following(openPair)
      for (const [kind, write, ids] of writes) {
        await write(writer)
        expect([kind, await read(), await read()]).toEqual([kind, ids, []])
      }
    })

    it('tell of a second change to the same thing', async () => {
      const { writer, read } = await following(openPair)
      for (const address of ['one', 'two']) {
        await writer.sessions.update('a', { address })
        expect(await read()).toEqual(['a'])
      }
    })

    it('miss none of many parallel writes, while they are read and tidied', async () => {
      const { writer, reader, read } = await following(openPair)
      await race([writer, reader], (store, index) => store.sessions.insert(session(`s${index}`)))
      await read()
      const acknowledged = new Set<string>()
      const told = new Set<string>()
      void race([writer, reader], async ({ sessions }, index) => {
        await new Promise((resolve) => setTimeout(resolve, index * 4))
        await sessions.delete(`s${index}`)
        acknowledged.add(`s${index}`)
      })
      for (let turn = 0; told.size < 50; turn++) {
        const due = [...acknowledged]
        const [ids] = await Promise.all([read(), turn % 3 === 0 && writer.changes.tidy?.()])
        expect(ids).not.toBe('unknown')
        for (const id of ids) told.add(id)
        expect(due.filter((id) => !told.has(id))).toEqual([])
        await new Promise((resolve) => setTimeout(resolve, 1))
      }
    })

    it('leave no trace in what is read back', async () => {
      const { writer, reader } = await following(openPair)
      const kept = session('kept')
      await writer.sessions.insert(kept)
      await writer.sessions.update('kept', { address: 'new' })
      await writer.sessions.delete('a')
      await writer.accounts.replace(account('alice', { revision: 2 }))
      expect(await reader.sessions.find('kept')).toStrictEqual({ ...kept, address: 'new' })
      expect(await reader.accounts.findById('id-alice')).toStrictEqual(account('alice', { revision: 2 }))
      expect(await reader.sessions.update('a', { expiresAt: inAnHour() })).toBe(false)
      await expect(reader.sessions.insert(kept)).rejects.toThrow()
    })
  })
}
