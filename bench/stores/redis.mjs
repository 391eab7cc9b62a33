import { cores, freePort, need, startServer } from '../harness/processes.mjs'

/** Starts an empty Redis, and gives its URL. */
export async function startRedis() {
  const port = await freePort()
  const command = [need('redis-server'), '--port', port, '--bind', '127.0.0.1', '--save', '']
  await startServer('Redis', command, { port, core: cores.load })
  return `redis://127.0.0.1:${port}`
}
