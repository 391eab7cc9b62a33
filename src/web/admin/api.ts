import compose from 'koa-compose'
import { z } from 'zod'
import type { Identities } from '../../accounts/identities.js'
import type { Administration } from '../../administration/administration.js'
import type { By } from '../../administration/by.js'
import { newUser, userChange, userQuery } from '../../administration/requests.js'
import type { UserLookup } from '../../administration/user-lookup.js'
import type { Audit } from '../../audit/audit.js'
import { Failure } from '../../failure.js'
import type { Context, Routes } from '../http/context.js'
import type { Csrf } from '../http/csrf.js'
import type { Operation } from '../http/openapi.js'
import type { CookieSessions } from '../visitor/cookie-sessions.js'
import type { Recognizer } from '../visitor/recognizer.js'
import { admitAdmin } from './access.js'
import { auditQuery, countSignIns, searchAudit, signInsQuery } from './api-audit.js'
import { apiPrefix } from './operations.js'

/** Resolves to the reply, or to nothing for 204. */
type Handler = (
  by: By,
  params: Record<'id' | 'provider' | 'subject' | 'session' | 'key', string>,
  ctx: Context,
) => Promise<unknown>

type AddRoute = (method: Operation['method'], path: string, handle: Handler) => void

export interface ApiParts {
  readonly administration: Administration
  readonly lookup: UserLookup
  readonly identities: Identities
  readonly audit: Audit
  readonly recognizer: Recognizer
  readonly cookieSessions: CookieSessions
  readonly csrf: Csrf
}

export function adminApiRoutes(routes: Routes, parts: ApiParts): void {
  const { administration, lookup, identities, audit } = parts
  const route = apiRouter(routes, parts)

  route('get', '/users', async (_by, _params, ctx) => {
    const { users, next = null } = await lookup.search(read(userQuery, ctx.query))
    return { users, next }
  })
  route('post', '/users', async (by, _params, ctx) => {
    const { user, resetLink = null } = await administration.create(by, readJson(newUser, ctx))
    return { user, resetLink }
  })
  route('get', '/users/:id', (_by, { id }) => lookup.find(id))
  route('patch', '/users/:id', (by, { id }, ctx) => administration.update(by, id, readJson(userChange, ctx)))
  route('delete', '/users/:id', (by, { id }) => administration.delete(by, id))
  route('delete', '/users/:id/identities/:provider/:subject', (by, { id, provider, subject }) =>
    administration.removeIdentity(by, id, { provider, subject }, identities),
  )
  route('get', '/users/:id/sessions', async (_by, { id }) => ({ sessions: await lookup.sessions(id) }))
  route('delete', '/users/:id/sessions', (by, { id }) => administration.kick(by, id))
  route('delete', '/users/:id/sessions/:session', (by, { id, session }) => administration.endSession(by, id, session))
  route('post', '/users/:id/reset-link', (by, { id }, ctx) => {
    readJson(z.strictObject({}), ctx)
    return administration.resetLink(by, id)
  })
  route('delete', '/users/:id/factors', (by, { id }) => administration.resetFactors(by, id))
  route('get', '/user-counts', () => lookup.counts())
  route('get', '/audit', (_by, _params, ctx) => searchAudit(audit, read(auditQuery, ctx.query)))
  route('get', '/sign-ins', (_by, _params, ctx) => countSignIns(audit, read(signInsQuery, ctx.query)))
}

/** Routes are added only through the function that this gives, so none can lack the admin check. */
export function apiRouter(routes: Routes, { audit, recognizer, cookieSessions, csrf }: ApiParts): AddRoute {
  const checkCsrf = compose([cookieSessions.filter(), csrf.filter()])

  async function admit(ctx: Context): Promise<By> {
    const user = await recognizer.require(ctx)
    const by = admitAdmin(ctx, audit, user)
    if (user.byCookie) await checkCsrf(ctx, async () => {})
    return by
  }

  return (method, path, handle) => {
    routes[method](apiPrefix + path, async (ctx) => {
      const reply = await handle(await admit(ctx), ctx.params as Parameters<Handler>[1], ctx)
      if (reply === undefined) ctx.status = 204
      else ctx.body = reply
    })
  }
}

/**
 * A browser adds cached Basic credentials to another site's form too. That site cannot send JSON, PATCH or DELETE
 * without a preflight, so every POST must come through here.
 */
export function readJson<Schema extends z.ZodType>(schema: Schema, ctx: Context): z.output<Schema> {
  if (ctx.request.type.trim().toLowerCase() !== 'application/json') {
    throw new Failure('bad_request', { detail: 'Send a JSON object, with Content-Type: application/json.' })
  }
  return read(schema, ctx.request.body ?? {})
}

function read<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input)
  if (result.success) return result.data
  const problems = result.error.issues.map(({ path, message }) => [path.join('.'), message].filter(Boolean).join(': '))
  throw new Failure('bad_request', { detail: problems.join('; ').slice(0, 500) })
}
