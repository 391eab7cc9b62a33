import { crowdNotes, crowdSize, menshenWithCrowd, stores } from '../harness/crowd.mjs'
import { options } from '../harness/options.mjs'
import { race, whole } from '../harness/race.mjs'
import { aheadOf, atLeast, standings, targetsOf } from '../harness/targets.mjs'
import { bareHttp, bareKoa } from '../peers/bare.mjs'
import { otherPeers, peersNote, spring } from '../peers/contenders.mjs'

export async function crowd() {
  const heats = await race(
    [bareKoa(crowdSize), spring],
    [
      ...stores.map((kind) => ({ contenders: menshenWithCrowd(kind, crowdSize, { alsoCalm: true }) })),
      { contenders: menshenWithCrowd('MongoDB with Redis', crowdSize), rounds: Math.ceil(options.rounds / 2) },
      { contenders: [bareHttp(crowdSize), ...otherPeers], rounds: Math.ceil(options.rounds / 3) },
    ],
  )
  return {
    title: `The access check, ${whole(crowdSize.sessions)} people at random`,
    figures: standings(heats, 2),
    targets: targetsOf(heats, (ours, koa, java) => [atLeast(1, ours, koa), aheadOf(ours, java)]),
    notes: [...crowdNotes, peersNote],
  }
}
