import { achievedChurn } from '../harness/churn.mjs'
import { crowdSize, largeSize, menshenWithCrowd, stores } from '../harness/crowd.mjs'
import { options } from '../harness/options.mjs'
import { freePort, onLoadCore, stopAll } from '../harness/processes.mjs'
import { lineUp, whole } from '../harness/race.mjs'
import { under } from '../harness/targets.mjs'
import { load } from '../harness/wrk.mjs'

const seconds = options.quick ? 1 : options.seconds * 8
const unit = 'per 1,000 checks'
const isRead = (operation) => /\.(find|get|list|count|has|read|take)/.test(operation)

async function readsAt(port) {
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`, { headers: { Connection: 'close' } })).text()
  const calls = [...text.matchAll(/^menshen_store_seconds_count\{operation="(.+)"\} (\S+)/gm)]
  if (calls.length === 0) throw new Error('The metrics count no call to the store.')
  return Object.fromEntries(calls.filter(([, name]) => isRead(name)).map(([, name, count]) => [name, Number(count)]))
}

async function measure(name, target, port) {
  if (target.notRun) return [{ name, notRun: target.notRun }]
  const sample = async () => ({ own: await readsAt(port), mongod: await target.store.opcounters?.() })
  const before = await sample()
  const run = await onLoadCore(() => load(target, { seconds }))
  const after = await sample()

  function figure(title, counter, names) {
    const counts = names.map((one) => [one, after[counter][one] - (before[counter][one] ?? 0)]).filter(([, n]) => n > 0)
    const value = (counts.reduce((sum, [, count]) => sum + count, 0) / run.allRequests) * 1000
    return { name: title, unit, value, checks: run.allRequests, counts: Object.fromEntries(counts) }
  }
  const own = { ...figure(name, 'own', Object.keys(after.own)), ...achievedChurn(target, [run]) }
  return after.mongod ? [own, figure(`${name}, as mongod counts`, 'mongod', ['query', 'getmore', 'command'])] : [own]
}

export async function reads() {
  const figures = []
  for (const size of [crowdSize, largeSize]) {
    for (const kind of stores) {
      const port = await freePort()
      for (const contender of menshenWithCrowd(kind, size, { config: { metrics: { port } } })) {
        const name = `${contender.name}, ${whole(size.sessions)} sessions`
        const [target] = await lineUp([{ name, start: async () => ({ ...(await contender.start()), warmUpSteps: 3 }) }])
        figures.push(...(await measure(name, target, port)))
      }
      await stopAll()
    }
  }
  return {
    title: 'Store reads, once warm',
    figures,
    targets: figures.map((figure) => under(figure, { name: 'the limit', unit, value: 10 })),
    notes: [
      `Each figure is one stretch of ${seconds} s of checks at random, with churn, whose reads are included. Menshen's ` +
        'count is the reading operations in `menshen_store_seconds_count`, where reads that share a query count one ' +
        "by one. mongod's is its `opcounters` for queries and all commands, some of which write.",
    ],
  }
}
