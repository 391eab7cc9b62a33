import { setTimeout } from 'node:timers/promises'
import { checksAt, smallStoreSize } from '../harness/menshen.mjs'
import { options } from '../harness/options.mjs'
import { cores, onLoadCore } from '../harness/processes.mjs'
import { startWithQQ } from '../harness/qq.mjs'
import { figureOfRounds, median, percentile } from '../harness/race.mjs'
import { usernameOf } from '../harness/site.mjs'
import { atMost } from '../harness/targets.mjs'
import { Visitor } from '../harness/visitor.mjs'
import { load } from '../harness/wrk.mjs'

const guessesPerSecond = options.quick ? 50 : 200
const attackers = options.quick ? 30 : 400
const buildUpMs = options.quick ? 200 : 2000
const probe = { connections: 10, pauseMs: 5 }

/** Guesses at a fixed rate while `work` runs, however slowly they are answered, until every attacker is waiting. */
async function duringFlood(server, work) {
  const idle = Array.from({ length: attackers }, () => new Visitor(server))
  const replies = []
  const began = performance.now()
  let due = 0
  const guess = async (attacker, username) => {
    const reply = await attacker.send('/auth/token', [401, 503], { json: { username, password: 'a wrong guess' } })
    idle.push(attacker)
    return reply
  }
  const timer = setInterval(() => {
    for (; due < ((performance.now() - began) / 1000) * guessesPerSecond; due++) {
      if (idle.length > 0) replies.push(guess(idle.shift(), usernameOf(due % smallStoreSize)).catch((error) => error))
    }
  }, 5)
  const result = await setTimeout(buildUpMs)
    .then(work)
    .finally(() => clearInterval(timer))
  const guesses = await Promise.all(replies)
  for (const attacker of idle) attacker.leave()
  const failure = guesses.find((reply) => reply instanceof Error)
  if (failure) throw failure
  return { ...result, guesses }
}

export async function flood() {
  const name = 'Menshen, password flood'
  const { server, credentials, signIn } = await startWithQQ(name, cores.all)
  const checks = { name, ...checksAt(server), credentials }

  async function observe() {
    const callbacks = []
    const until = performance.now() + options.long.seconds * 1000
    const signIns = async () => {
      while (performance.now() < until) callbacks.push(await signIn())
    }
    const [{ p99Ms }] = await Promise.all([load({ ...checks, ...probe }, options.long), signIns()])
    return { p99Ms, callbackMs: median(callbacks) }
  }

  const quiet = []
  const flooded = []
  await onLoadCore(async () => {
    await load(checks, options.long)
    for (let round = 0; round < options.long.rounds; round++) {
      quiet.push(await observe())
      flooded.push(await duringFlood(server, observe))
    }
  })

  const figure = (title, rounds, field) =>
    figureOfRounds(
      title,
      'ms',
      rounds.map((round) => round[field]),
    )
  const quietChecks = figure('p99 of checks, quiet', quiet, 'p99Ms')
  const floodedChecks = figure('p99 of checks, in the flood', flooded, 'p99Ms')
  const quietQQ = figure('QQ callback, quiet', quiet, 'callbackMs')
  const floodedQQ = figure('QQ callback, in the flood', flooded, 'callbackMs')
  const guesses = flooded.flatMap((round) => round.guesses)
  const times = (wanted) => guesses.filter(({ status }) => status === wanted).map(({ ms }) => ms)
  const shed = times(503)
  // With no 503 at all, the excess waited: that is a miss, shown with the wait.
  const refusal = {
    name: shed.length > 0 ? 'p99 of a 503' : 'p99 of a guess (none got a 503)',
    unit: 'ms',
    value: percentile(shed.length > 0 ? shed : times(401), 0.99),
  }
  const quickRefusal = atMost(1, refusal, { name: 'the limit', unit: 'ms', value: 100 })

  return {
    title: 'Checks and QQ sign-ins during a password flood',
    figures: [quietChecks, floodedChecks, quietQQ, floodedQQ, refusal],
    targets: [
      atMost(5, floodedChecks, quietChecks),
      atMost(1.5, floodedQQ, quietQQ),
      shed.length > 0 ? quickRefusal : { ...quickRefusal, result: 'MISSED' },
    ],
    notes: [
      `Here Menshen has all cores, and shares one with the load. ${attackers} addresses send ${guessesPerSecond} wrong ` +
        `passwords a second: ${times(401).length} were judged and ${shed.length} got a 503. The checks come on ` +
        `${probe.connections} connections that pause ${probe.pauseMs} ms between requests. A QQ sign-in that waited ` +
        'for even one hash would pass 1.5 times its quiet figure.',
    ],
  }
}
