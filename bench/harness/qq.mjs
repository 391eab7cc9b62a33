import { startForSignIns } from './menshen.mjs'
import { cores, startScript } from './processes.mjs'
import { publicUrl } from './site.mjs'
import { Visitor } from './visitor.mjs'

export const delayMs = 50

const app = { clientId: '100000001', clientSecret: '0123456789abcdef0123456789abcdef' }
const redirects = [302, 303]
const people = Array.from({ length: 5 }, (_, index) => `访客${index}`)

/** Menshen and a distant QQ, with people who have signed in through it before. */
export async function startWithQQ(name, core) {
  const env = { DELAY_MS: delayMs, QQ_APP: JSON.stringify({ ...app, redirectUris: [`${publicUrl}/login/qq`] }) }
  const sandbox = await startScript('distant-qq.mjs', { core: cores.load, env })
  const config = { registration: 'open', firstSignIn: 'create', providers: { qq: { ...app, baseUrl: sandbox.url } } }
  const menshen = await startForSignIns(name, config, core)
  const atQQ = new Visitor(sandbox)
  let turn = 0

  /** A whole sign-in. Gives the time of its callback. */
  async function signIn() {
    const user = people[turn++ % people.length]
    const visitor = new Visitor(menshen.server)
    const start = await visitor.send('/login/qq/start', redirects)
    const consent = await atQQ.send(start.location, redirects, { form: { user } })
    const { ms } = await visitor.send(consent.location, redirects)
    const { nickname } = await visitor.json('/auth/me')
    if (nickname !== user) throw new Error(`${user} was signed in as ${nickname}.`)
    visitor.leave()
    return ms
  }

  async function twoRoundTrips() {
    const call = async () => (await atQQ.send('/oauth2.0/me', [200])).ms
    return (await call()) + (await call())
  }

  for (let count = 0; count < people.length * 2; count++) await signIn()
  return { ...menshen, signIn, twoRoundTrips }
}
