import { crowdNotes, crowdSize, menshenWithCrowd, stores } from '../harness/crowd.mjs'
import { race, whole } from '../harness/race.mjs'
import { aheadOf, atLeast } from '../harness/targets.mjs'
import { bareHttp, bareKoa } from '../peers/bare.mjs'
import { otherPeers, peersNote, spring } from '../peers/contenders.mjs'

export async function crowd() {
  const menshen = [
    ...stores.flatMap((kind) => menshenWithCrowd(kind, crowdSize, { secondNode: true })),
    ...menshenWithCrowd('MongoDB with Redis', crowdSize),
  ]
  const figures = await race([bareHttp(crowdSize), bareKoa(crowdSize), ...menshen, spring, ...otherPeers])
  const [, koa, ...rest] = figures
  const ours = rest.slice(0, menshen.length)
  return {
    title: `The access check, ${whole(crowdSize.sessions)} people at random`,
    figures,
    targets: [...ours.map((one) => atLeast(1, one, koa)), ...ours.map((one) => aheadOf(one, rest[menshen.length]))],
    notes: [...crowdNotes, peersNote],
  }
}
