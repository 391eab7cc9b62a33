import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http'
import type { Next } from 'koa'
import { Failure, isFailure } from '../../failure.js'
import type { Admission, AppRequest, Context, Filter } from '../http/context.js'
import { mayLackHeaders } from '../http/header-limit.js'
import { inBatches } from '../http/in-batches.js'
import { forwardAuthRoutes } from '../http/own-routes.js'
import { HelpedFailure, helped } from '../http/problem.js'
import type { Site } from '../http/site.js'
import { mayPassForIdentity } from '../visitor/identity-headers.js'
import type { Guard } from './guard.js'
import { RecentRefusals } from './recent-refusals.js'

/** Answers a proxy that asks about a request: nginx at `/auth/verify`, Caddy and Traefik at `/auth/forward`. */
export class ForwardAuth {
  readonly #site: Site
  readonly #guard: Guard
  readonly #verifyPath: string
  readonly #forwardPath: string
  readonly #refusals = new RecentRefusals()

  constructor(site: Site, guard: Guard) {
    this.#site = site
    this.#guard = guard
    this.#verifyPath = site.basePath + forwardAuthRoutes.verify
    this.#forwardPath = site.basePath + forwardAuthRoutes.forward
  }

  readonly filter: Filter = (ctx: Context, next: Next) => {
    if (ctx.path === this.#verifyPath) return this.#verify(ctx)
    return ctx.path === this.#forwardPath ? this.#forward(ctx) : next()
  }

  /**
   * Sends an allow that needs no lookup without making a Koa context, which costs more than the check. All else goes to
   * `listener`.
   */
  ahead(listener: RequestListener): RequestListener {
    const paths = [this.#verifyPath, this.#forwardPath].flatMap((path) => [path, `${path}?`])
    const check = inBatches((request, response) => {
      if (!this.#allowAtOnce(request, response)) listener(request, response)
    })
    return (request, response) => (paths.includes(request.url ?? '') ? check : listener)(request, response)
  }

  #allowAtOnce(request: IncomingMessage, response: ServerResponse): boolean {
    try {
      const appRequest = this.#requestIn(request)
      const admission = appRequest instanceof Failure ? undefined : this.#guard.admitAtOnce(request, appRequest)
      if (admission) response.writeHead(200, headersOf(admission)).end()
      return admission !== undefined
    } catch {
      // The whole chain will meet the same error, and can report it.
      return false
    }
  }

  async #verify(ctx: Context): Promise<void> {
    ctx.state.replyAs = 'nginx'
    try {
      await this.#answer(ctx)
    } catch (error) {
      // After any other, nginx does not ask again.
      const isDetour = error instanceof HelpedFailure && error.help.isDetour
      if (isFailure(error) && error.status < 500 && !isDetour) this.#refusals.keep(ctx, error)
      throw error
    }
  }

  async #forward(ctx: Context): Promise<void> {
    const refused = this.#refusals.take(ctx)
    if (!refused) return this.#answer(ctx)
    ctx.state.appRequest = refused.appRequest
    ctx.state.requestId = refused.requestId
    throw helped(refused.failure, { isRepeat: true })
  }

  async #answer(ctx: Context): Promise<void> {
    const request = this.#requestIn(ctx.req)
    if (request instanceof Failure) throw request
    const admission = await this.#guard.admit(ctx, request)
    ctx.body = ''
    const headers = headersOf(admission)
    for (let index = 0; index < headers.length; index += 2)
      ctx.set(headers[index] as string, headers[index + 1] as string)
  }

  #requestIn({ headers, rawHeaders }: IncomingMessage): AppRequest | Failure {
    const {
      'x-forwarded-method': method,
      'x-forwarded-host': host,
      'x-forwarded-uri': uri,
      'x-forwarded-proto': scheme = '',
    } = headers
    // The proxy would still pass on those that we cannot see.
    if (mayLackHeaders(rawHeaders)) return invalid('A client sent too many headers for all of them to be checked.')
    let given = 0
    for (let index = 0; index < rawHeaders.length; index += 2) {
      const name = rawHeaders[index] as string
      if (/^x-forwarded-(method|host|uri)$/i.test(name)) given++
      else if (mayPassForIdentity(name)) return invalid(`A client sent ${name}, which looks like an identity header.`)
    }
    if (!method || !host || !uri || given !== 3) {
      return invalid(
        'The proxy must send exactly one each of X-Forwarded-Method, X-Forwarded-Host and X-Forwarded-Uri.',
      )
    }
    return { method, host, uri, scheme: scheme || this.#site.scheme } as AppRequest
  }
}

function invalid(detail: string): Failure {
  return new Failure('forward_auth_invalid', { detail })
}

/** Names and values in turn, which Node writes fastest. */
function headersOf({ identityHeaders, credentialHeaders, isPublic }: Admission): string[] {
  const headers = ['Cache-Control', 'no-store', 'Content-Length', '0']
  for (const name in identityHeaders) headers.push(name, identityHeaders[name] as string)
  // So that the proxy can keep them from the app.
  if (credentialHeaders.length > 0) headers.push('Menshen-Credentials', credentialHeaders.join(','))
  // Without this, the proxy keeps the app's reply out of shared caches.
  if (isPublic) headers.push('Menshen-Public', '1')
  return headers
}
