import { crowdNotes, crowdSize, menshenWithCrowd, stores } from '../harness/crowd.mjs'
import { cores, startScript } from '../harness/processes.mjs'
import { race, whole } from '../harness/race.mjs'
import { guardedPath, publicUrl } from '../harness/site.mjs'
import { atLeast, standings, targetsOf } from '../harness/targets.mjs'
import { bare } from '../peers/bare.mjs'

const front = (server) => ({
  server,
  url: server.url + guardedPath,
  headers: { Host: new URL(publicUrl).host },
  identityHeader: 'Seen-User',
  bodySize: 1024,
})

export async function proxy() {
  const { url: upstream } = await startScript('upstream.mjs', { core: cores.load })
  const heats = await race(
    [bare('bare undici proxy', 'undici-proxy.mjs', crowdSize, { env: { UPSTREAM: upstream }, front })],
    stores.map((kind) => ({
      contenders: menshenWithCrowd(kind, crowdSize, { config: { upstream }, front, alsoCalm: kind === stores[0] }),
    })),
  )
  return {
    title: `The reverse proxy, ${whole(crowdSize.sessions)} people at random, 1 KB reply`,
    figures: standings(heats),
    targets: targetsOf(heats, (ours, undici) => atLeast(0.85, ours, undici)),
    notes: [...crowdNotes],
  }
}
