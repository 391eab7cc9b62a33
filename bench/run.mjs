import { cpus, loadavg, totalmem } from 'node:os'
import { options, usage } from './harness/options.mjs'
import { cores, isInstalled, stopAll } from './harness/processes.mjs'
import { scenarioReport, tally } from './harness/report.mjs'
import { save } from './harness/save.mjs'
import { watchSteal } from './harness/steal.mjs'
import { crowd } from './scenarios/crowd.mjs'
import { flood } from './scenarios/flood.mjs'
import { password } from './scenarios/password.mjs'
import { proxy } from './scenarios/proxy.mjs'
import { qq } from './scenarios/qq.mjs'
import { reads } from './scenarios/reads.mjs'
import { sessions } from './scenarios/sessions.mjs'
import { soak } from './scenarios/soak.mjs'

const ordinary = { crowd, sessions, reads, proxy, password, flood, qq }
const all = { ...ordinary, soak }

function refuse(message) {
  console.error(message)
  process.exit(2)
}

const help = `${usage}\nScenarios: ${Object.keys(all).join(', ')}. The default is all but soak.`
if (options.help) {
  console.log(help)
  process.exit(0)
}
const names = options.names.length > 0 ? options.names : Object.keys(ordinary)
for (const name of names) if (!Object.hasOwn(all, name)) refuse(`There is no scenario "${name}".\n${help}`)
for (const tool of ['wrk', 'taskset']) if (!isInstalled(tool)) refuse(`The benchmark needs ${tool} on PATH.`)

const machine = `${cpus()[0].model}, ${cpus().length} cores, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.versions.node}`
const method =
  `Each server runs on core ${cores.server}. wrk (64 connections), databases, the upstream app and the QQ sandbox ` +
  `share core ${cores.load}. Rates of checks are medians of ${options.rounds} interleaved rounds of ${options.seconds} s ` +
  `after a warm-up of at least ${options.warmUp} s, and every response is checked. A ratio is the median of the ` +
  "rounds' own ratios. CPU time is that of the server's process, with all its threads."
console.log(`${machine}. Load average at the start: ${loadavg()[0].toFixed(1)}.\n\n${method}\n`)
if (options.quick) console.log('**A quick run: its figures mean nothing.**\n')

const results = {}
for (const name of names) {
  const began = Date.now()
  console.error(`${name}...`)
  try {
    const stolen = watchSteal()
    results[name] = await all[name]()
    results[name].stolen = stolen()
    const share = Math.round(results[name].stolen * 100)
    results[name].notes.push(
      `The host withheld ${share}% of the CPU time.${share > 10 ? ' **These figures are unreliable.**' : ''}`,
    )
    console.log(scenarioReport(results[name]))
    const spared = results[name].figures.filter(({ churnFellShort }) => churnFellShort).map((figure) => figure.name)
    if (spared.length > 0) throw new Error(`The churn fell well short of its rate for: ${spared.join('; ')}.`)
  } catch (error) {
    console.log(`## ${name}\n\n**FAILED**: ${error.stack}\n`)
    process.exitCode = 1
  } finally {
    await stopAll()
  }
  console.error(`${name} took ${Math.round((Date.now() - began) / 1000)} s`)
}
console.log(tally(Object.values(results)))
if (options.write && process.exitCode) console.error('Nothing was written, since a scenario failed.')
else if (options.write)
  save(results, { date: new Date().toISOString().slice(0, 10), machine, method }, Object.keys(all))
