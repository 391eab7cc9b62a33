import { text } from 'node:stream/consumers'
import { parseConfig } from '../../dist/config/parse.js'
import { smallStoreSize, startForSignIns } from '../harness/menshen.mjs'
import { options } from '../harness/options.mjs'
import { cores, inBench, onLoadCore, spawnOn } from '../harness/processes.mjs'
import { figureOfRounds } from '../harness/race.mjs'
import { password as rightPassword, siteConfig, usernameOf } from '../harness/site.mjs'
import { atLeast } from '../harness/targets.mjs'
import { Visitor } from '../harness/visitor.mjs'

const { bcryptCost } = parseConfig(siteConfig).passwords
const atOnce = 4

async function bcryptRate(count) {
  const command = [process.execPath, inBench('peers/bcrypt.mjs'), bcryptCost, count]
  const rate = Number(await text(spawnOn(cores.server, command, { stdio: ['ignore', 'pipe', 'inherit'] }).stdout))
  if (!(rate > 0)) throw new Error('bcrypt could not be measured.')
  return rate
}

/** Times only the posts: the tokens are fetched before, and the sessions checked after. */
async function signInRate(server, first, count) {
  const visits = []
  for (let index = first; index < first + count; index++) {
    const visitor = new Visitor(server)
    const { csrf } = await visitor.json('/auth/csrf')
    visits.push({
      visitor,
      form: { _csrf: csrf, username: usernameOf(index % smallStoreSize), password: rightPassword },
    })
  }
  const queue = visits.values()
  const work = async () => {
    for (const { visitor, form } of queue) await visitor.send('/login', [302, 303], { form })
  }
  const began = performance.now()
  await Promise.all(Array.from({ length: atOnce }, work))
  const rate = (count / (performance.now() - began)) * 1000
  for (const { visitor, form } of visits) {
    const { username } = await visitor.json('/auth/me')
    if (username !== form.username) throw new Error(`${form.username} was signed in as ${username}.`)
    visitor.leave()
  }
  return rate
}

export async function password() {
  const name = 'Menshen, password sign-in'
  const { server } = await startForSignIns(name)
  const count = options.quick ? atOnce : options.long.seconds * 16
  const alone = []
  const ours = []
  await onLoadCore(async () => {
    await signInRate(server, 0, count)
    for (let round = 1; round <= options.long.rounds; round++) {
      alone.push(await bcryptRate(count))
      ours.push(await signInRate(server, round * count, count))
    }
  })
  const bcrypt = figureOfRounds(`bcrypt alone, cost ${bcryptCost}`, 'a second', alone)
  const menshen = figureOfRounds(name, 'a second', ours)
  return {
    title: 'Password sign-in',
    figures: [bcrypt, menshen],
    targets: [atLeast(0.9, menshen, bcrypt)],
    notes: [
      `A round is ${count} posts of the form, ${atOnce} at a time, each for another account and from another ` +
        "address, on SQLite. bcrypt alone makes as many comparisons on the server's core.",
    ],
  }
}
