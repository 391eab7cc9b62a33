import { randomBytes } from 'node:crypto'
import { checksAt } from '../harness/menshen.mjs'
import { startScript } from '../harness/processes.mjs'
import { sessionCookie } from '../harness/site.mjs'
import { listOf } from '../harness/wrk.mjs'

/** As long as Menshen's, and never read. */
const unreadCookie = () => ['user0', `Cookie: ${sessionCookie}=${randomBytes(32).toString('hex')}`]

export const bare = (name, script, { sessions }, { env, front = checksAt } = {}) => ({
  name,
  start: async () => ({
    ...front(await startScript(script, { env })),
    credentials: listOf(Array.from({ length: sessions }, unreadCookie)),
  }),
})

export const bareHttp = (size) => bare('bare node:http', 'http.mjs', size)
export const bareKoa = (size) => bare('bare Koa', 'koa.mjs', size)
