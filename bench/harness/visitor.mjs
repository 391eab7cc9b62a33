import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { publicUrl } from './site.mjs'

let visitors = 0

/** A browser with its own cookies, connection and address in 127.0.0.0/8. */
export class Visitor {
  #port
  #agent
  #cookies = new Map()

  constructor({ port }) {
    const number = visitors++
    this.#port = port
    this.#agent = new Agent({ keepAlive: true, localAddress: `127.1.${(number >> 7) % 256}.${1 + (number % 128)}` })
  }

  /** Without those that were cleared. */
  get cookies() {
    return [...this.#cookies.values()].filter((cookie) => !/^[^=]*=$/.test(cookie)).join('; ')
  }

  /** Only the path and query of `url` count. Rejects unless the status is one of `statuses`. */
  async send(url, statuses, { form, json, method = form || json ? 'POST' : 'GET', headers: extra } = {}) {
    const { pathname, search } = new URL(url, publicUrl)
    const body = form ? String(new URLSearchParams(form)) : JSON.stringify(json)
    const headers = {
      Host: new URL(publicUrl).host,
      Cookie: this.cookies,
      ...(body && { 'Content-Type': form ? 'application/x-www-form-urlencoded' : 'application/json' }),
      ...extra,
    }
    const to = { host: '127.0.0.1', port: this.#port, path: pathname + search, agent: this.#agent }
    const began = performance.now()
    const sent = request({ ...to, method, headers, signal: AbortSignal.timeout(120_000) })
    const [reply] = await once(sent.end(body), 'response')
    const content = await text(reply)
    const ms = performance.now() - began
    if (!statuses.includes(reply.statusCode)) {
      throw new Error(`${pathname} gave ${reply.statusCode}, not ${statuses.join(' or ')}: ${content.slice(0, 200)}`)
    }
    for (const cookie of reply.headers['set-cookie'] ?? [])
      this.#cookies.set(cookie.split('=')[0], cookie.split(';')[0])
    return { status: reply.statusCode, headers: reply.headers, location: reply.headers.location, content, ms }
  }

  async json(url) {
    return JSON.parse((await this.send(url, [200])).content)
  }

  /** One access check, as wrk would make it. */
  async expectToBe(username, { url, headers, status = 200, identityHeader = 'Remote-User' }) {
    const seen = (await this.send(url, [status], { headers })).headers[identityHeader.toLowerCase()]
    if (seen !== username) throw new Error(`${username} was signed in as ${seen}.`)
  }

  leave() {
    this.#agent.destroy()
  }
}
