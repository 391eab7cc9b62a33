import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { onTestFinished } from 'vitest'
import { folderWith } from '../../support/command.js'
import { startMongod } from '../../support/mongod.js'
import { startRedis } from '../../support/redis.js'
import { startReplicaSet } from '../../support/replica-set.js'
import type { StoreServer } from '../../support/store-server.js'
import { type Fault, frozen, killed } from './faults.js'
import { startRelay } from './relay.js'

/** A store: the settings by which each of two nodes reaches it, and what can befall it. */
export interface Layout {
  readonly settings: readonly [object, object]
  readonly faults: readonly Fault[]
}

export async function sqlite(): Promise<Layout> {
  const file = join(folderWith(), 'menshen.db')
  const settings = { store: `sqlite:${file}` }
  let holder: DatabaseSync
  const lock = {
    freeze() {
      holder = new DatabaseSync(file)
      holder.exec('PRAGMA busy_timeout = 10000; BEGIN IMMEDIATE')
    },
    thaw: () => holder.close(),
  }
  return { settings: [settings, settings], faults: [frozen('SQLite locked', lock)] }
}

export const mongodb = async () => served('MongoDB', 'store', await startMongod())

export const redis = async () =>
  served('Redis', 'sessionStore', await startRedis(['--appendonly', 'yes', '--appendfsync', 'always']))

export async function withRedis(main: () => Promise<Layout>): Promise<Layout> {
  const [one, other] = [await main(), await redis()]
  const settingsOf = (node: number) => ({ ...one.settings[node], ...other.settings[node] })
  return { settings: [settingsOf(0), settingsOf(1)], faults: [...one.faults, ...other.faults] }
}

export async function replicaSet(): Promise<Layout> {
  const set = await startReplicaSet()
  let primary = await set.primary()
  async function before() {
    primary = await set.primary()
  }
  const everyMember = (act: 'freeze' | 'thaw') => () => {
    for (const member of set.members) member[act]()
  }
  return {
    settings: [{ store: set.url }, { store: set.url }],
    faults: [
      frozen('all members frozen', { freeze: everyMember('freeze'), thaw: everyMember('thaw') }),
      { name: 'step-down', lastsMs: 4000, excuses: [503], before, strike: () => set.stepDown(primary) },
      // It stays away until another has been elected.
      killed('primary killed', set.primary, 13_000),
    ],
  }
}

async function served(name: string, key: string, server: StoreServer): Promise<Layout> {
  onTestFinished(() => server.close())
  const url = server.newUrl()
  const relay = await startRelay(url)
  return {
    settings: [{ [key]: url }, { [key]: relay.url }],
    faults: [
      frozen(`${name} frozen`, server),
      killed(`${name} killed`, () => server),
      frozen(`node cut off from ${name}`, relay),
    ],
  }
}
