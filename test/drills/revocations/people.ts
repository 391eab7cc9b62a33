import { password } from '../../support/gateway.js'
import type { Gateway } from '../site.js'
import { type Admin, signIn, signInAdmin, tokenFor } from './admin.js'

export const role = 'ROLE_STAFF'

/** What every node needs, of either version. */
export const settings = {
  trustedProxies: ['127.0.0.1'],
  groups: { staff: [role] },
  rules: [{ path: '/**', authority: role }],
  sessions: { maxPerClient: 2 },
  throttle: { perSource: 1e6, perAccountAndSource: 1000, perAccount: 1000, registrationsPerSource: 1e6 },
}

export type Via = 'cookie' | 'bearer' | 'key'
export type Person = Awaited<ReturnType<typeof enrol>>

export interface Traits {
  /** Holds the role by a group, and not directly. */
  readonly inGroup?: boolean
  /** The key is made by an administrator who makes no other. */
  readonly ownMaker?: boolean
}

let arrivals = 0

/** Makes a member of staff with one credential. `handle` is the id of its session or key. */
export async function enrol(node: Gateway, admin: Admin, via: Via, { inGroup, ownMaker }: Traits = {}) {
  const name = `person${arrivals++}`
  const add = async (username: string, rights: object): Promise<string> =>
    (await admin(node, 'POST', '/users', { username, password, ...rights })).user.id
  const id = await add(name, inGroup ? { groups: ['staff'] } : { authorities: [role] })
  const person = { name, id, via }

  if (via === 'key') {
    const makerId = ownMaker ? await add(`${name}maker`, { authorities: ['ROLE_ADMIN'] }) : undefined
    const maker = ownMaker ? await signInAdmin(node, `${name}maker`) : admin
    const { token, key } = await maker(node, 'POST', `/users/${id}/api-keys`)
    return { ...person, makerId, handle: key.id, credential: { authorization: `Bearer ${token}` } }
  }
  const browser = via === 'cookie' ? await signIn(node, name) : undefined
  const credential = browser
    ? { cookie: browser.cookieHeader }
    : { authorization: `Bearer ${await tokenFor(node, name)}` }
  const { sessions } = await admin(node, 'GET', `/users/${id}/sessions`)
  return { ...person, browser, handle: sessions[0].id, credential }
}

/** Whether the store still lets them in. The admin API reads accounts, sessions and keys past every cache. */
export async function standsInStore(node: Gateway, admin: Admin, { id, via, handle }: Person): Promise<boolean> {
  const read = (path: string) => admin(node, 'GET', `/users/${id}${path}`)
  const isTheirs = (one: { id: string }) => one.id === handle
  if (via === 'key') {
    const key = (await read('/api-keys'))?.apiKeys.find(isTheirs)
    return key?.status === 'active' && key.effectiveAuthorities.includes(role)
  }
  const [user, list] = await Promise.all([read(''), read('/sessions')])
  return Boolean(user?.effectiveAuthorities.includes(role) && list?.sessions.some(isTheirs))
}
