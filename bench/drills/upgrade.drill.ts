import { setTimeout } from 'node:timers/promises'
import { expect, it, vi } from 'vitest'
import { buildReleased } from '../../test/drills/released.js'
import { addAdmin, signInAdmin } from '../../test/drills/revocations/admin.js'
import { Bystanders } from '../../test/drills/revocations/bystanders.js'
import { calm } from '../../test/drills/revocations/faults.js'
import { type Layout, mongodb, sqlite, withRedis } from '../../test/drills/revocations/layouts.js'
import { Ledger } from '../../test/drills/revocations/ledger.js'
import { settings } from '../../test/drills/revocations/people.js'
import { plansOf, take } from '../../test/drills/revocations/plans.js'
import type { Victim } from '../../test/drills/revocations/victim.js'
import { enrolVictims, runWave } from '../../test/drills/revocations/wave.js'
import { type Gateway, report, startProcess, startSandbox } from '../../test/drills/site.js'
import type { CommandOptions } from '../../test/support/command.js'
import { describeWith } from '../../test/support/programs.js'

const sideBySideMs = Number(process.env.SIDE_BY_SIDE_SECONDS ?? 190) * 1000
const kinds = ['sign-out', 'token revoked', 'kick', 'disable', 'authority removed', 'group left']
const layouts = {
  SQLite: sqlite,
  MongoDB: mongodb,
  'SQLite with Redis': () => withRedis(sqlite),
  'MongoDB with Redis': () => withRedis(mongodb),
}

/** Whether the node answers the bystanders for two seconds without looking up one session. */
async function keepsAnswers(node: Gateway) {
  const lookups = () => node.metric('menshen_store_seconds_count{operation="sessions.find"}')
  const before = await lookups()
  await setTimeout(2000)
  return (await lookups()) === before
}

async function drill(name: string, layout: Layout, asReleased: CommandOptions) {
  const qq = await startSandbox()
  const start = (options?: CommandOptions) => startProcess(qq.url, { ...settings, ...layout.settings[0] }, options)
  const ledger = new Ledger()
  const bystanders = new Bystanders()

  async function revoke(stage: string, nodes: Gateway[], victims: Victim[]) {
    await runWave({ nodes, admin: await signInAdmin(nodes[0]) }, bystanders, victims, calm)
    ledger.add(stage, victims)
    await ledger.verify(nodes)
    await bystanders.verify(nodes)
  }

  const released = await start(asReleased)
  await addAdmin(released, asReleased)
  const admin = await signInAdmin(released)
  await bystanders.enrol(released, admin, 'cookie', 25)
  await bystanders.enrol(released, admin, 'bearer', 25)
  // Four rounds have each kind by cookie and by token, at either node.
  const batch = () => enrolVictims(released, admin, take(plansOf(kinds, ['cookie', 'bearer']), 4 * kinds.length))
  const [early, late, last] = [await batch(), await batch(), await batch()]

  const upgraded = await start()
  await expect(start(asReleased)).rejects.toThrow('schema version 2')
  const mixed = [released, upgraded]
  bystanders.start(mixed, 1)
  await revoke('at once', mixed, early)

  await setTimeout(sideBySideMs)
  // Only SQLite records what the released node changes.
  expect([await keepsAnswers(upgraded), await keepsAnswers(upgraded)].includes(true)).toBe(name === 'SQLite')
  await revoke('after a while side by side', mixed, late)

  // These are in the new node's cache from before the released one leaves.
  await Promise.all(last.map((victim) => victim.warm(mixed)))
  await bystanders.stop()
  process.kill(released.pid(), 'SIGTERM')
  const renewed = [await start(), upgraded]
  bystanders.start(renewed, 1)
  await vi.waitUntil(() => keepsAnswers(upgraded), { timeout: 240_000 })
  await revoke('after the released node has stopped', renewed, last)

  await bystanders.stop()
  report(`upgrade on ${name}`, { ...ledger.figures(), bystanders: bystanders.answers })
}

describeWith(['mongod', 'redis'], 'a new node beside one of the released version', () => {
  it('signs nobody out, and each honours the revocations of the other within a second', async () => {
    const asReleased = buildReleased()
    // They wait together, and begin in turn so as not to starve each other.
    const drills = Object.entries(layouts).map(async ([name, layout], turn) => {
      await setTimeout(turn * 8000)
      await drill(name, await layout(), asReleased).catch((cause) => {
        throw new Error(`Failed on ${name}`, { cause })
      })
    })
    // All must have ended before the test does, or one could start a server that nothing stops.
    await Promise.allSettled(drills)
    await Promise.all(drills)
  })
})
