import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http'

/**
 * Hands on the requests of one turn of the event loop together, at its end. Reading them all and then answering them all
 * keeps each kind of work in the processor's cache, and wakes the proxy once. A lone request waits for nothing.
 */
export function inBatches(listener: RequestListener): RequestListener {
  let waiting: [IncomingMessage, ServerResponse][] = []

  function handOn(): void {
    const batch = waiting
    waiting = []
    for (const exchange of batch) listener(...exchange)
  }

  return (request, response) => {
    if (waiting.push([request, response]) === 1) setImmediate(handOn)
  }
}
