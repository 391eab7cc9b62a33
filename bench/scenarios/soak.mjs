import { crowdNotes, crowdSize, menshenWithCrowd, stores } from '../harness/crowd.mjs'
import { options } from '../harness/options.mjs'
import { onLoadCore } from '../harness/processes.mjs'
import { figureOfRuns, lineUp, median, whole } from '../harness/race.mjs'
import { atMost } from '../harness/targets.mjs'
import { load } from '../harness/wrk.mjs'
import { bareKoa } from '../peers/bare.mjs'

const turns = options.quick ? 5 : 20

function figuresOf({ name, targets, runs, samples }) {
  const notRun = targets.length === 0 ? 'left out, or its store is missing' : undefined
  const memory = (title, read) => ({ name: `${name}, ${title}`, ...(notRun ? { notRun } : { unit: 'MB', ...read() }) })
  const fifth = (number) => median(samples.slice(((number - 1) * turns) / 5, (number * turns) / 5))
  return {
    rate: figureOfRuns({ ...targets[0], name, notRun }, runs),
    early: memory('second fifth', () => ({ value: fifth(2) })),
    late: memory('last fifth', () => ({ value: fifth(5) })),
    peak: memory('peak', () => ({ value: targets[0].server.peakMb(), samples: samples.map(Math.round) })),
  }
}

export async function soak() {
  const contenders = {
    'bare Koa': [bareKoa(crowdSize)],
    ...Object.fromEntries(stores.map((kind) => [`Menshen, ${kind}`, menshenWithCrowd(kind, crowdSize)])),
  }
  const servers = []
  for (const [name, ways] of Object.entries(contenders)) {
    servers.push({ name, targets: (await lineUp(ways)).filter(({ notRun }) => !notRun), runs: [], samples: [] })
  }
  const running = servers.filter(({ targets }) => targets.length > 0)
  const seconds = options.quick ? 0.3 : (options.minutes * 60) / turns / Math.max(1, running.length)
  await onLoadCore(async () => {
    for (let turn = 0; turn < turns; turn++) {
      for (const { name, targets, runs, samples } of running) {
        runs.push(await load(targets[turn % targets.length], { seconds }))
        samples.push(targets[0].server.residentMb())
        console.error(`  turn ${turn + 1}: ${name}: ${whole(samples.at(-1))} MB, ${whole(runs.at(-1).rate)} req/s`)
      }
    }
  })

  const [koa, ...menshen] = servers.map(figuresOf)
  return {
    title: `Resident memory in a soak, ${whole(crowdSize.sessions)} people at random`,
    figures: [koa, ...menshen].flatMap(Object.values),
    targets: menshen.flatMap(({ early, late, peak }) => [atMost(1.1, late, early), atMost(2, peak, koa.peak)]),
    notes: [
      `Each server has ${turns} turns of ${seconds} s at full load, Menshen's by cookie and by bearer alternately. ` +
        'Memory is read after each turn, and the peak is the highest since the process started.',
      ...running.map(({ name, samples }) => `${name}, in MB: ${samples.map(whole).join(', ')}.`),
      ...crowdNotes,
    ],
  }
}
