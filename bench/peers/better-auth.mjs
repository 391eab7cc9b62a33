import './steady-ticks.mjs'
import { randomBytes } from 'node:crypto'
import { createServer } from 'node:http'
import { NodeSqliteDialect } from '@better-auth/kysely-adapter/node-sqlite-dialect'
import { DatabaseSync } from '@photostructure/sqlite'
import { betterAuth } from 'better-auth'
import { getMigrations } from 'better-auth/db/migration'
import { fromNodeHeaders, toNodeHandler } from 'better-auth/node'
import { publicUrl } from '../harness/site.mjs'

const settings = {
  baseURL: publicUrl,
  secret: randomBytes(32).toString('hex'),
  // Its memory adapter would scan every session at each check.
  database: { type: 'sqlite', dialect: new NodeSqliteDialect({ database: new DatabaseSync(':memory:') }) },
  emailAndPassword: {
    enabled: true,
    password: { hash: async (password) => password, verify: async ({ hash, password }) => hash === password },
  },
  session: { cookieCache: { enabled: process.env.COOKIE_CACHE === 'true', maxAge: 86_400 } },
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
}
await (await getMigrations(settings)).runMigrations()
const auth = betterAuth(settings)
const ownRoutes = toNodeHandler(auth)

createServer(async (request, response) => {
  if (request.url !== '/auth/verify') return ownRoutes(request, response)
  const session = await auth.api.getSession({ headers: fromNodeHeaders(request.headers) })
  if (session) response.setHeader('Remote-User', session.user.name)
  else response.statusCode = 401
  response.end()
}).listen(process.env.PORT, '127.0.0.1')
