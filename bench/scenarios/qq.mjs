import { options } from '../harness/options.mjs'
import { onLoadCore } from '../harness/processes.mjs'
import { delayMs, startWithQQ } from '../harness/qq.mjs'
import { median } from '../harness/race.mjs'
import { atMost } from '../harness/targets.mjs'

export async function qq() {
  const { signIn, twoRoundTrips } = await startWithQQ('Menshen, QQ sign-in')
  const count = options.quick ? 3 : options.long.rounds * 10
  const trips = []
  const callbacks = []
  await onLoadCore(async () => {
    while (callbacks.length < count) {
      trips.push(await twoRoundTrips())
      callbacks.push(await signIn())
    }
  })
  const floor = { name: 'two round trips to QQ', unit: 'ms', value: median(trips) }
  const callback = { name: "Menshen's QQ callback", unit: 'ms', value: median(callbacks) }
  return {
    title: `QQ sign-in, with ${delayMs} ms added to each call`,
    figures: [floor, callback],
    targets: [atMost(1.2, callback, floor)],
    notes: [`Medians of ${count} sign-ins to existing accounts on SQLite, and as many pairs of bare calls, in turn.`],
  }
}
