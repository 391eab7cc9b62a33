import { expect, it } from 'vitest'
import type { Store } from '../../src/store/store.js'
import { describeEachStore } from '../support/stores.js'
import { describeAccountStore } from './conformance/accounts.js'
import { describeChanges } from './conformance/changes.js'
import { describeCounterStore } from './conformance/counters.js'
import { describeKeyStore } from './conformance/keys.js'
import { describeLabels } from './conformance/labels.js'
import { describeLastingRecords, describeRecordStore } from './conformance/records.js'
import { describeSessionStore } from './conformance/sessions.js'
import { describeUsers } from './conformance/users.js'
import { account, inAnHour, open, session } from './fixtures.js'

describeEachStore('store', (newStoreUrl) => {
  const pairOf =
    <Part extends keyof Store>(part: Part) =>
    async (): Promise<[Store[Part], Store[Part]]> => {
      const url = newStoreUrl()
      const [first, second] = await Promise.all([open(url), open(url)])
      return [first[part], second[part]]
    }

  describeAccountStore(pairOf('accounts'))
  describeLabels(pairOf('accounts'))
  describeUsers(pairOf('accounts'))
  describeSessionStore(pairOf('sessions'))
  describeRecordStore(pairOf('records'))
  describeLastingRecords(pairOf('lastingRecords'))
  describeCounterStore(pairOf('counters'))
  describeKeyStore(pairOf('keys'))
  describeChanges(async () => {
    const url = newStoreUrl()
    return [await open(url), await open(url)]
  })

  it('still holds everything when reopened', async () => {
    const url = newStoreUrl()
    const before = await open(url)
    await before.accounts.insert(account('alice'))
    await before.sessions.insert(session('s'))
    await before.records.put('r', 'v', inAnHour())
    await before.counters.increment('c', 60_000)
    await before.keys.establish('k', 'first')
    await before.close()

    const after = await open(url)
    expect(await after.accounts.findById('id-alice')).toEqual(account('alice'))
    expect(await after.sessions.find('s')).toMatchObject({ accountId: 'alice' })
    expect(await after.records.get('r')).toBe('v')
    expect(await after.counters.increment('c', 60_000)).toMatchObject({ count: 2 })
    expect(await after.keys.establish('k', 'second')).toBe('first')
  })

  it('sweeps all that has expired, over several batches, and nothing else', async () => {
    const store = await open(newStoreUrl())
    for (let start = 0; start < 1100; start += 50) {
      await Promise.all(Array.from({ length: 50 }, (_, n) => store.records.put(`old${start + n}`, 'v', 1)))
    }
    await store.sessions.insert(session('old', { expiresAt: 1 }))
    await store.counters.increment('old', -1)
    await store.records.put('live', 'v', inAnHour())
    await store.sessions.insert(session('live'))
    await store.counters.increment('live', 60_000)

    expect(await store.sweep()).toBe(1102)
    expect(await store.sweep()).toBe(0)
    expect(await store.records.get('live')).toBe('v')
    expect(await store.sessions.find('live')).toBeDefined()
    expect(await store.counters.increment('live', 60_000)).toMatchObject({ count: 2 })
  })

  it('is unavailable once closed', async () => {
    const store = await open(newStoreUrl())
    await store.ping()
    await store.close()
    for (const call of [
      store.ping,
      store.sweep,
      () => store.accounts.findById('a'),
      () => store.sessions.delete('a'),
    ]) {
      await expect(call()).rejects.toMatchObject({ code: 'store_unavailable' })
    }
  })
})
