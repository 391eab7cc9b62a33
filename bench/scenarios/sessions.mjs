import { crowdNotes, largeSize, menshenWithCrowd, stores } from '../harness/crowd.mjs'
import { race, whole } from '../harness/race.mjs'
import { atLeast, standings, targetsOf } from '../harness/targets.mjs'
import { bareKoa } from '../peers/bare.mjs'

export async function sessions() {
  const heats = await race(
    [bareKoa(largeSize)],
    stores.map((kind) => ({ contenders: menshenWithCrowd(kind, largeSize) })),
  )
  return {
    title: `The access check, ${whole(largeSize.sessions)} sessions of ${whole(largeSize.accounts)} accounts`,
    figures: standings(heats),
    targets: targetsOf(heats, (ours, koa) => atLeast(0.8, ours, koa)),
    notes: [...crowdNotes],
  }
}
