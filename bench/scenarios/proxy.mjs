import { crowdNotes, crowdSize, menshenWithCrowd, stores } from '../harness/crowd.mjs'
import { cores, startScript } from '../harness/processes.mjs'
import { race, whole } from '../harness/race.mjs'
import { guardedPath, publicUrl } from '../harness/site.mjs'
import { atLeast } from '../harness/targets.mjs'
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
  const figures = await race([
    bare('bare undici proxy', 'undici-proxy.mjs', crowdSize, { env: { UPSTREAM: upstream }, front }),
    ...stores.flatMap((kind) => menshenWithCrowd(kind, crowdSize, { config: { upstream }, front })),
  ])
  const [undici, ...menshen] = figures
  return {
    title: `The reverse proxy, ${whole(crowdSize.sessions)} people at random, 1 KB reply`,
    figures,
    targets: menshen.map((ours) => atLeast(0.85, ours, undici)),
    notes: [...crowdNotes],
  }
}
