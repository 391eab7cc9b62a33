import { Agent, get } from 'node:http'
import type { Gateway } from '../site.js'

export type Credential = { cookie: string } | { authorization: string }

export interface Probe {
  readonly node: Gateway
  /** Taken before the request is written, so that it is never too late. */
  readonly sentAt: number
  readonly answeredAt: number
  readonly status: number | 'no answer'
}

// The time-out closes idle connections before the gateway would, and ends no request.
const agent = new Agent({ keepAlive: true, timeout: 3000 })
const asked = { 'x-forwarded-method': 'GET', 'x-forwarded-host': 'www.example.com', 'x-forwarded-uri': '/staff' }

/** Asks a node, as nginx would, whether the credential may see a guarded page. */
export function probe(node: Gateway, credential: Credential): Promise<Probe> {
  const sentAt = performance.now()
  return new Promise((resolve) => {
    const end = (status: Probe['status']) => resolve({ node, sentAt, answeredAt: performance.now(), status })
    const headers = { ...asked, ...credential }
    const signal = AbortSignal.timeout(60_000)
    get({ host: '127.0.0.1', port: node.port, path: '/auth/verify', agent, headers, signal }, (reply) => {
      end(reply.resume().statusCode ?? 'no answer')
    }).on('error', () => end('no answer'))
  })
}

export const isRefusal = ({ status }: Probe) => status === 401 || status === 403
export const isOutage = ({ status }: Probe) => status === 503 || status === 'no answer'
