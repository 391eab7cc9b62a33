import { seeded } from '../stores/seed.mjs'
import { anyOf, churnOf } from './churn.mjs'
import { checksAt, startMenshen } from './menshen.mjs'
import { options } from './options.mjs'
import { admin, password } from './site.mjs'
import { Visitor } from './visitor.mjs'

export const crowdSize = options.quick ? { accounts: 200, sessions: 200 } : { accounts: 10_000, sessions: 10_000 }
export const largeSize = options.quick ? { accounts: 5000, sessions: 500 } : { accounts: 1_000_000, sessions: 100_000 }
export const stores = ['SQLite', 'MongoDB']

export const crowdNotes = [
  'Menshen has 20 rules, and the nineteenth decides. One server for each store takes both the cookie and the bearer ' +
    'rounds, after passing twice over every credential.',
  'Churn is 20 operations a second on that same server: a third are sign-ins by password, each then checked once, a ' +
    "third are their sign-outs, and a third change a random person's nickname through the admin API. These passwords " +
    'have bcrypt cost 4, since hashing has a scenario of its own.',
  'The times at which sessions were last seen are spread evenly over the five minutes before the server starts. In ' +
    'its own turn it then records the activity that fell due while it waited, which errs against Menshen.',
]

async function churnAt(server, people) {
  const boss = new Visitor(server)
  const { content } = await boss.send('/auth/token', [200], { json: { username: admin.username, password } })
  const headers = { Authorization: `Bearer ${JSON.parse(content).access_token}` }
  boss.leave()
  let changes = 0

  async function signIn() {
    const { username } = anyOf(people)
    const visitor = new Visitor(server)
    const post = (path, csrf, json) => visitor.send(path, [200], { json, headers: { 'X-CSRF-Token': csrf } })
    const reply = await post('/login', (await visitor.json('/auth/csrf')).csrf, { username, password })
    await visitor.expectToBe(username, checksAt(server))
    visitor.leave()
    return () => post('/logout', JSON.parse(reply.content).csrf, {}).finally(() => visitor.leave())
  }

  async function change() {
    const json = { nickname: `改名${changes++}` }
    const path = `/auth/admin/api/users/${anyOf(people).id}`
    const { content } = await boss.send(path, [200], { method: 'PATCH', json, headers })
    if (JSON.parse(content).nickname !== json.nickname) throw new Error(`${path} kept its nickname.`)
  }

  return churnOf({ signIn, change })
}

/**
 * Contenders by cookie and by bearer, which share a server and its store. `front` says where the load goes. With
 * `alsoCalm` there is a third, which has no churn and so shows what that costs.
 */
export function menshenWithCrowd(kind, size, { config, front = checksAt, alsoCalm = false } = {}) {
  let started
  async function start() {
    const store = await seeded(kind, { ...size, bcryptCost: 4 })
    const name = `${config?.upstream ? 'Proxy' : 'Menshen'}, ${kind}, ${size.sessions}`
    const server = await startMenshen(name, { ...store.config, users: [admin], ...config })
    return { ...front(server), store, churn: await churnAt(server, store.people), warmUpPasses: 2 }
  }
  const contender = (title, by, more) => ({
    name: `Menshen, ${kind}, ${title}`,
    async start() {
      started ??= start()
      const target = await started
      return { ...target, credentials: target.store.credentials(by), ...more }
    },
  })
  const calm = contender('cookie, no churn', 'cookie', { churn: undefined })
  return [contender('cookie', 'cookie'), contender('bearer', 'bearer'), ...(alsoCalm ? [calm] : [])]
}
