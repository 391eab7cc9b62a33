import { hash, randomBytes } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { anyOf, churnOf } from '../harness/churn.mjs'
import { crowdSize } from '../harness/crowd.mjs'
import { checksAt } from '../harness/menshen.mjs'
import { freePort, need, scratch, startScript, startServer } from '../harness/processes.mjs'
import { password, publicUrl, usernameOf } from '../harness/site.mjs'
import { Visitor } from '../harness/visitor.mjs'
import { listOf } from '../harness/wrk.mjs'
import { startRedis } from '../stores/redis.mjs'
import { installNodePeers, oauth2ProxyBinary, springJar } from './install.mjs'

export const peersNote =
  'The peers have as many different people signed in, and as many sign-ins and sign-outs, but no changes, no costly ' +
  'hash and at most one rule. Better Auth has an indexed SQLite database in memory. Spring Security runs in every ' +
  'heat, and the other peers in a shorter one. The bare servers get as many different cookies, and read none.'

const usernames = Array.from({ length: crowdSize.sessions }, (_, index) => usernameOf(index))

/** Signs the crowd in, once it is clear that the peer refuses someone who has not. */
async function withCrowd(target, { signIn, signOut, join = signIn }) {
  const stranger = await fetch(target.url, { redirect: 'manual' })
  if (stranger.ok) throw new Error(`${target.url} admits a stranger.`)
  const rows = []
  const queue = usernames.values()
  async function admit() {
    for (const username of queue) {
      const visitor = new Visitor(target.server)
      await join(visitor, username)
      rows.push([username, `Cookie: ${visitor.cookies}`])
      visitor.leave()
    }
  }
  await Promise.all(Array.from({ length: 8 }, admit))

  const churn = churnOf({
    async signIn() {
      const username = anyOf(usernames)
      const visitor = new Visitor(target.server)
      await signIn(visitor, username)
      await visitor.expectToBe(username, target)
      visitor.leave()
      return () => signOut(visitor).finally(() => visitor.leave())
    },
  })
  return { warmUpSteps: 150, ...target, credentials: listOf(rows), churn }
}

const byForm = (signInPath, signOutPath) => ({
  signIn: (visitor, username) => visitor.send(signInPath, [302], { form: { username, password } }),
  signOut: (visitor) => visitor.send(signOutPath, [204, 302], { method: 'POST' }),
})

const peer = (name, start) => ({ name, peer: true, start })

async function startPassport(env) {
  installNodePeers()
  return withCrowd(checksAt(await startScript('passport.mjs', { env })), byForm('/login', '/logout'))
}

async function startBetterAuth(cookieCache) {
  installNodePeers()
  const server = await startScript('better-auth.mjs', { env: { COOKIE_CACHE: cookieCache, BETTER_AUTH_TELEMETRY: 0 } })
  const post = (visitor, path, json) =>
    visitor.send(`/api/auth${path}`, [200], { json, headers: { Origin: publicUrl } })
  const proofOf = (name) => ({ email: `${name}@example.com`, password })
  return withCrowd(
    { ...checksAt(server), warmUpSeconds: 6 },
    {
      join: (visitor, name) => post(visitor, '/sign-up/email', { name, ...proofOf(name) }),
      signIn: (visitor, name) => post(visitor, '/sign-in/email', proofOf(name)),
      signOut: (visitor) => post(visitor, '/sign-out', {}),
    },
  )
}

export const spring = peer('Spring Security', async () => {
  const command = [need('java'), '-jar', springJar()]
  const server = await startServer('Spring', command, { port: await freePort(), env: { PASSWORD: password } })
  // On one core the JIT compiler competes with the requests, so it needs far longer.
  return withCrowd({ ...checksAt(server), warmUpSeconds: 50, warmUpSteps: 3000 }, byForm('/login', '/logout'))
})

const oauth2Proxy = peer('oauth2-proxy', async () => {
  const binary = oauth2ProxyBinary()
  const port = await freePort()
  const users = join(scratch, 'htpasswd')
  writeFileSync(users, usernames.map((name) => `${name}:{SHA}${hash('sha1', password, 'base64')}\n`).join(''))
  const flags = {
    'http-address': `127.0.0.1:${port}`,
    'htpasswd-file': users,
    'cookie-secret': randomBytes(16).toString('hex'),
    'cookie-secure': false,
    'set-xauthrequest': true,
    'request-logging': false,
    'auth-logging': false,
    'email-domain': '*',
    // It will not start without a provider. This one is never asked.
    provider: 'github',
    'client-id': 'unused',
    'client-secret': 'unused',
    ...Object.fromEntries(
      ['login', 'redeem', 'validate'].map((use) => [`${use}-url`, `http://127.0.0.1:${port}/ping`]),
    ),
  }
  const command = [binary, ...Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`)]
  const server = await startServer('oauth2-proxy', command, { port })
  const check = { url: `${server.url}/oauth2/auth`, status: 202, identityHeader: 'X-Auth-Request-User' }
  return withCrowd({ ...checksAt(server), ...check }, byForm('/oauth2/sign_in', '/oauth2/sign_out'))
})

export const otherPeers = [
  peer('Express with Passport', startPassport),
  peer('Express with Passport, on Redis', async () => startPassport({ PEER_REDIS_URL: await startRedis() })),
  peer('Better Auth', () => startBetterAuth(false)),
  peer('Better Auth, cookie cache', () => startBetterAuth(true)),
  oauth2Proxy,
]
