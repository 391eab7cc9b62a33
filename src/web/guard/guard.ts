import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import type { AccessPolicy, Decision } from '../../access/policy.js'
import type { Authentication } from '../../authentication/authentication.js'
import { Failure } from '../../failure.js'
import type { Metrics } from '../../metrics.js'
import type { ClientAddresses } from '../http/client-address.js'
import type { Admission, AppRequest, Context } from '../http/context.js'
import type { ReportDroppedNext } from '../http/dropped-next.js'
import { handoverIn } from '../http/handover-url.js'
import { isNavigation } from '../http/navigation.js'
import { helped } from '../http/problem.js'
import type { Site } from '../http/site.js'
import { stepUp } from '../http/step-up.js'
import { identityHeadersOf } from '../visitor/identity-headers.js'
import type { User } from '../visitor/known-users.js'
import type { Identified, Recognizer } from '../visitor/recognizer.js'
import type { FarHosts } from './far-hosts.js'
import { visitedUrl } from './visited-url.js'

interface Parts {
  readonly policy: AccessPolicy
  readonly recognizer: Recognizer
  readonly addresses: ClientAddresses
  readonly site: Site
  readonly metrics: Metrics | undefined
  /** Undefined if the session cookie reaches every host. */
  readonly farHosts: FarHosts | undefined
  readonly reportDropped: ReportDroppedNext
}

type Refusal = Exclude<Decision, { verdict: 'allow' }> | { verdict: 'sign_in' | 'step_up' | 'deny' }

const overrideHeader = /^x.(http.method(.override)?|method.override)$/
const visitorHeaders = identityHeadersOf(undefined)

/** The access check, the same for the proxy, for forward-auth and for the library. */
export class Guard {
  readonly #policy: AccessPolicy
  readonly #recognizer: Recognizer
  readonly #addresses: ClientAddresses
  readonly #site: Site
  readonly #metrics: Metrics | undefined
  readonly #farHosts: FarHosts | undefined
  readonly #reportDropped: ReportDroppedNext
  #successor: Guard | undefined

  constructor({ policy, metrics, recognizer, addresses, site, farHosts, reportDropped }: Parts) {
    this.#reportDropped = reportDropped
    this.#addresses = addresses
    this.#farHosts = farHosts
    this.#policy = policy
    this.#metrics = metrics
    this.#recognizer = recognizer
    this.#site = site
  }

  /** After a reload, the connections that this guard has let in are judged by `successor`. */
  yieldTo(successor: Guard): void {
    this.#successor = successor
  }

  /** Returns only if the rules allow the request. */
  async admit(ctx: Context, request: AppRequest): Promise<Admission> {
    ctx.state.appRequest = request
    const identified = await this.#recognizer.identify(ctx, request.host)
    const authentication = identified.user?.authentication
    const handover =
      this.#farHosts &&
      (await this.#farHosts.arrive(ctx, request, {
        urlOf: (plain) => this.#urlOf(plain),
        isSignedIn: !!authentication,
      }))
    if (handover) throw handover
    const decision = this.#decide(ctx.req, request, authentication)
    this.#metrics?.countDecision(decision.verdict)
    if (decision.verdict === 'allow') return this.#admission(ctx.req, request, decision, identified)
    if ('grounds' in decision && decision.grounds.dependsOnAddress) this.#addresses.warnIfInDoubt(ctx.req)
    throw this.refusal(ctx, request, decision, authentication, identified)
  }

  /** The same decision, from memory and without a context. A lookup, and anything but an allow, is left to `admit`. */
  admitAtOnce(message: IncomingMessage, request: AppRequest): Admission | undefined {
    const { headers } = message
    if (this.#recognizer.hasBasic(headers, request) || (this.#farHosts && handoverIn(request.uri))) return undefined
    const identified = this.#recognizer.recall(headers, request.host)
    if (!identified) return undefined
    const decision = this.#decide(message, request, identified.user?.authentication)
    if (decision.verdict !== 'allow') return undefined
    this.#metrics?.countDecision(decision.verdict)
    return this.#admission(message, request, decision, identified)
  }

  #admission(
    message: IncomingMessage,
    request: AppRequest,
    { host, isPublic }: Extract<Decision, { verdict: 'allow' }>,
    { user, credentialHeaders }: Identified,
  ): Admission {
    const authentication = user?.authentication
    return {
      host,
      isPublic,
      authentication,
      credentialHeaders,
      identityHeaders: user?.identityHeaders ?? visitorHeaders,
      stillHolds: (isInUse) => this.#stillHolds(message, request, user, isInUse),
    }
  }

  async #stillHolds(
    message: IncomingMessage,
    request: AppRequest,
    user: User | undefined,
    isInUse: boolean,
  ): Promise<boolean> {
    let guard: Guard = this
    while (guard.#successor) guard = guard.#successor
    if (user?.credential.kind === 'basic' && !guard.#recognizer.hasBasic(message.headers, request)) return false
    const now = user && (await guard.#recognizer.recheck(user, isInUse))
    return now?.principal.id === user?.account.id && guard.#decide(message, request, now).verdict === 'allow'
  }

  refusal(
    ctx: Context,
    request: AppRequest,
    decision: Refusal,
    authentication: Authentication | undefined,
    { refusal: credentialFault, credentialHeaders }: Omit<Identified, 'user'>,
  ): Failure {
    // A step-up raises only a cookie's session, so a token or a Basic password would be sent round in circles.
    if (decision.verdict === 'step_up' && credentialHeaders.length > 0)
      return helped(new Failure('second_factor_required'), { next: undefined, authentication })
    // A redirect cannot repeat a POST, so its visitor comes back to the page that held the form.
    const canRepeat = request.method === 'GET' || request.method === 'HEAD'
    const next = canRepeat ? this.#urlOf(request) : this.#site.safeNext(ctx.get('Referer'))
    const isSentAway = decision.verdict === 'sign_in' || decision.verdict === 'step_up'
    if (canRepeat && !next && isSentAway && isNavigation(ctx)) this.#reportDropped(ctx, visitedUrl(this.#site, request))
    if (decision.verdict === 'step_up') return helped(stepUp(this.#site, next), { authentication })
    const fault = decision.verdict === 'sign_in' ? credentialFault : undefined
    const refusal = helped(fault ?? failureOf(request, decision, authentication), { next, authentication })
    return this.#farHosts?.depart(ctx, refusal) ?? refusal
  }

  /** Many frameworks act on an override in place of the method, so the request must pass as both. */
  #decide(message: IncomingMessage, asked: AppRequest, authentication: Authentication | undefined): Decision {
    const request = this.#policy.usesAddress ? { ...asked, address: this.#addresses.certain(message) } : asked
    let decision = this.#policy.decide(request, authentication)
    for (const method of methodOverrides(message.headers, request)) {
      if (decision.verdict !== 'allow') break
      const overridden = this.#policy.decide({ ...request, method: method.toUpperCase() }, authentication)
      if (overridden.verdict !== 'allow' || !overridden.isPublic) decision = overridden
    }
    return decision
  }

  #urlOf(request: AppRequest): string | undefined {
    return this.#site.safeNext(visitedUrl(this.#site, request))
  }
}

function failureOf(request: AppRequest, decision: Refusal, authentication: Authentication | undefined): Failure {
  switch (decision.verdict) {
    case 'sign_in':
      return new Failure(authentication ? 'full_authentication_required' : 'unauthenticated')
    case 'step_up':
    case 'deny':
      return new Failure('access_denied')
    case 'path_refused':
      return new Failure('path_refused', { detail: decision.reason })
    case 'host_unknown':
      return new Failure('host_unknown', {
        detail: `The host ${request.host.slice(0, 100)} is neither that of publicUrl nor one of \`hosts\`. Add it there, or have the proxy pass on the visitor's Host.`,
      })
  }
}

function methodOverrides(headers: IncomingHttpHeaders, { method, uri }: AppRequest): string[] {
  const query = method === 'POST' ? uri.indexOf('?') : -1
  const methods = query < 0 ? [] : new URLSearchParams(uri.slice(query)).getAll('_method')
  for (const name in headers) if (overrideHeader.test(name)) methods.push(String(headers[name]))
  return methods
}
