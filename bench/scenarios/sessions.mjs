import { crowdNotes, largeSize, menshenWithCrowd, stores } from '../harness/crowd.mjs'
import { race, whole } from '../harness/race.mjs'
import { atLeast } from '../harness/targets.mjs'
import { bareKoa } from '../peers/bare.mjs'

export async function sessions() {
  const figures = await race([bareKoa(largeSize), ...stores.flatMap((kind) => menshenWithCrowd(kind, largeSize))])
  const [koa, ...menshen] = figures
  return {
    title: `The access check, ${whole(largeSize.sessions)} sessions of ${whole(largeSize.accounts)} accounts`,
    figures,
    targets: menshen.map((ours) => atLeast(0.8, ours, koa)),
    notes: [...crowdNotes],
  }
}
