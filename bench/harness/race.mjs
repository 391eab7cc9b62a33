import { achievedChurn } from './churn.mjs'
import { options } from './options.mjs'
import { onLoadCore, Unavailable, withOwnServers } from './processes.mjs'
import { load } from './wrk.mjs'

/**
 * Menshen records activity a second late. With half a second of load before each window, the batch that a turn sets off
 * falls inside that turn's window, and the small one after it falls before the next server's.
 */
export const leadIn = options.quick ? 0 : 0.5

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1]
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

export const figureOfRounds = (name, unit, rounds) => ({ name, unit, value: median(rounds), rounds })

export const whole = (value) => Math.round(value).toLocaleString('en')

async function enter({ name, peer, start }) {
  if (!options.only.test(name)) return { name, notRun: 'left out by --only' }
  if (peer && !options.peers) return { name, notRun: 'left out by --no-peers' }
  try {
    return { name, peer, ...(await start()) }
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error
    return { name, notRun: error.message }
  }
}

const warmChurns = new WeakSet()

async function warmUp(target) {
  const seconds = Math.max(options.warmUp, options.quick ? 0 : (target.warmUpSeconds ?? 0))
  console.error(`  warming up ${target.name}`)
  if (target.churn && !warmChurns.has(target.churn)) {
    warmChurns.add(target.churn)
    await target.churn.warmUp(options.quick ? 3 : (target.warmUpSteps ?? 1500))
  }
  // The passes come last, since a node keeps no answer from its first moments.
  return load(target, { leadIn: seconds, seconds: 0, passes: target.warmUpPasses })
}

/** Starts the contenders and warms them up. Gives a target for each, or the reason why it is `notRun`. */
export async function lineUp(contenders) {
  const targets = []
  for (const contender of contenders) targets.push(await enter(contender))
  await onLoadCore(async () => {
    for (const target of targets) if (!target.notRun) await warmUp(target)
  })
  return targets
}

export function figureOfRuns(target, runs) {
  const { name, notRun } = target
  if (notRun) return { name, notRun }
  const middle = (field) => median(runs.map((run) => run[field]))
  const rates = runs.map(({ rate }) => Math.round(rate))
  return {
    ...figureOfRounds(name, 'req/s', rates),
    ...Object.fromEntries(['cpuUs', 'p99Ms', 'wrkBusy', 'loadCoreBusy'].map((field) => [field, middle(field)])),
    ...achievedChurn(target, runs),
  }
}

/** Gives each target a turn in every round, so that drift hits all alike. */
async function takeTurns(targets, rounds) {
  const entries = targets.map((target) => ({ target, runs: [] }))
  await onLoadCore(async () => {
    for (let round = 0; round < rounds; round++) {
      for (const { target, runs } of round % 2 ? entries.toReversed() : entries) {
        if (target.notRun) continue
        const run = await load(target, { leadIn, seconds: options.seconds })
        runs.push(run)
        console.error(`  round ${round + 1}: ${target.name}: ${whole(run.rate)} req/s, ${whole(run.cpuUs)} µs`)
      }
    }
  })
  return entries.map(({ target, runs }) => figureOfRuns(target, runs))
}

/**
 * Races each group against the baselines, in a heat of its own. In one long queue a server would be idle for most of the
 * time, and would spend its turn on waking up. Gives the figures of each heat, the baselines first.
 */
export async function race(baselines, groups) {
  const standing = await lineUp(baselines)
  const heats = []
  for (const { contenders, rounds = options.rounds } of groups) {
    await withOwnServers(async () => {
      const targets = await lineUp(contenders)
      heats.push(await takeTurns([...standing, ...targets], targets.some(({ notRun }) => !notRun) ? rounds : 1))
    })
  }
  return heats
}
