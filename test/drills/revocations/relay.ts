import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'

/** Stands between a node and a store on loopback. While it is frozen, what either sends is held up and arrives late. */
export async function startRelay(storeUrl: string) {
  const url = new URL(storeUrl)
  const storePort = Number(url.port)
  const sockets = new Set<Socket>()
  let isFrozen = false

  function pass(from: Socket, to: Socket) {
    sockets.add(from.setNoDelay())
    from.on('data', (chunk) => to.write(chunk))
    from.on('error', () => {})
    from.on('close', () => {
      sockets.delete(from)
      to.end()
    })
    if (isFrozen) from.pause()
  }
  const server = createServer((node) => {
    const store = connect(storePort, '127.0.0.1')
    pass(node, store)
    pass(store, node)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })

  url.port = String((server.address() as AddressInfo).port)
  return {
    url: url.href,
    freeze() {
      isFrozen = true
      for (const socket of sockets) socket.pause()
    },
    thaw() {
      isFrozen = false
      for (const socket of sockets) socket.resume()
    },
  }
}
