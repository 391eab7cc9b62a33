import { it } from 'vitest'
import { addAdmin, signInAdmin } from '../../test/drills/revocations/admin.js'
import { Bystanders } from '../../test/drills/revocations/bystanders.js'
import {
  calm,
  clockOff,
  commandsKilled,
  type Fault,
  nodeFrozen,
  nodeKilled,
  withShiftedClock,
} from '../../test/drills/revocations/faults.js'
import { kinds } from '../../test/drills/revocations/kinds.js'
import { type Layout, mongodb, replicaSet, sqlite, withRedis } from '../../test/drills/revocations/layouts.js'
import { Ledger } from '../../test/drills/revocations/ledger.js'
import { settings } from '../../test/drills/revocations/people.js'
import { plansOf, take } from '../../test/drills/revocations/plans.js'
import type { Plan } from '../../test/drills/revocations/victim.js'
import { enrolVictims, runWave } from '../../test/drills/revocations/wave.js'
import { report, startProcess, startSandbox } from '../../test/drills/site.js'
import { describeWith } from '../../test/support/programs.js'

/** For each layout. `REVOCATIONS=150 npm run drills -- revocations -t SQLite` is a lighter run. */
const total = Number(process.env.REVOCATIONS ?? 1000)
const overHttp = Object.keys(kinds).filter((kind) => kinds[kind].prepare)
const rotation: Plan = { kind: 'token keys rotated', via: 'bearer', at: 0, command: 'finished' }

/** Gives a few of the revocations to commands, and the rest to a node that can make them. */
function fitted(plans: Plan[], { killsCommands, spares }: Fault): Plan[] {
  const able = plans.filter(({ kind }) => kinds[kind].command)
  const count = Math.min(able.length, Math.ceil(plans.length / (killsCommands ? 12 : 40)))
  const chosen = Array.from(
    { length: count },
    (_, index) => able[Math.floor(((index + Math.random()) * able.length) / count)],
  )
  return plans.map((plan) => {
    const turn = chosen.indexOf(plan)
    if (turn < 0) return { ...plan, at: spares ?? plan.at }
    const killing = turn % 3 === 2 ? 'killed early' : 'killed once it has written'
    return { ...plan, at: 0, command: killsCommands ? killing : 'finished' }
  })
}

async function drill(name: string, layout: Layout) {
  const qq = await startSandbox()
  const startNode = (node: number, options = {}) =>
    startProcess(qq.url, { ...settings, apiKeys: true, ...layout.settings[node] }, options)
  const nodes = [await startNode(0), await startNode(1, withShiftedClock)]
  await addAdmin(nodes[0])
  const ledger = new Ledger()
  const bystanders = new Bystanders()
  const join = async (via: 'cookie' | 'bearer' | 'key') =>
    bystanders.enrol(nodes[0], await signInAdmin(nodes[0]), via, Math.ceil(total / 10))

  async function wave(fault: Fault, plans: Plan[]) {
    const start = Date.now()
    await fault.before?.()
    const admin = await signInAdmin(nodes[0])
    const halves = nodes.map((node, half) =>
      enrolVictims(
        node,
        admin,
        plans.filter((_, index) => index < plans.length / 2 === (half === 0)),
      ),
    )
    const victims = (await Promise.all(halves)).flat()
    await runWave({ nodes, admin }, bystanders, victims, fault)
    ledger.add(fault.name, victims)
    await ledger.verify(nodes)
    await bystanders.verify(nodes)
    report(`${name}, ${fault.name}`, { revocations: victims.length, seconds: Math.round((Date.now() - start) / 1000) })
  }

  await join('cookie')
  await join('key')
  bystanders.start(nodes, 3)
  // First, since a rotation would end the bystanders' tokens, and hide a victim's token that had come back to life.
  const rotations = [calm, nodeFrozen(nodes[1])]
  for (const fault of rotations) await wave(fault, [rotation])
  await join('bearer')

  const faults = [
    calm,
    commandsKilled,
    nodeKilled(nodes[1]),
    nodeFrozen(nodes[1]),
    ...layout.faults,
    clockOff(nodes[1], 3),
    clockOff(nodes[1], -3),
  ]
  const plans = plansOf(overHttp)
  for (const [index, fault] of faults.entries()) {
    const share = Math.floor((total - rotations.length + index) / faults.length)
    await wave(fault, fitted(take(plans, share), fault))
  }
  await bystanders.stop()
  await ledger.verify(nodes)
  report(`revocations on ${name}`, { ...ledger.figures(), bystanders: bystanders.answers })
}

describeWith(['mongod', 'redis'], 'two nodes let nobody in a second after a revocation', () => {
  it.each([
    ['SQLite', sqlite],
    ['a standalone MongoDB', mongodb],
    ['a replica set', replicaSet],
    ['MongoDB with Redis', () => withRedis(mongodb)],
  ])('on %s', async (name, layout) => drill(name, await layout()), 1_800_000)
})
