import { expect } from 'vitest'
import { password } from '../../support/gateway.js'
import type { Browser } from '../outage.js'
import type { Gateway } from '../site.js'
import { type Admin, browserAt, signIn, tokenFor } from './admin.js'
import { type Person, role, type Traits, type Via } from './people.js'

/** Resolves once the node has acknowledged it. It is called again if it was interrupted and did not hold. */
export type Revoke = (node: Gateway, admin: Admin, isRepeat: boolean) => Promise<unknown>

export interface Kind extends Traits {
  readonly vias: readonly Via[]
  /** Does all that comes before the revocation itself, so that a fault meets the request that matters. */
  prepare?(person: Person, node: Gateway): Revoke | Promise<Revoke>
  command?(person: Person): string[]
}

const sessions = ['cookie', 'bearer'] as const
const all = [...sessions, 'key'] as const

const byAdmin =
  (method: string, path: (person: Person) => string, body?: object) =>
  (person: Person): Revoke =>
  (node, admin) =>
    admin(node, method, `/users/${path(person)}`, body)

const change = (body: object) => byAdmin('PATCH', ({ id }) => id, body)

const userCommand =
  (verb: string, ...operands: string[]) =>
  ({ name }: Person) => ['user', verb, name, ...operands]

async function form(browser: Browser, path: string, fields = {}) {
  const _csrf = await browser.csrf()
  return async (node: Gateway) => {
    const reply = await browserAt(node, browser).post(path, { _csrf, ...fields })
    expect(reply.code ?? reply.status, path).toBe(303)
  }
}

export const kinds: Record<string, Kind> = {
  'sign-out': { vias: ['cookie'], prepare: ({ browser }) => form(browser, '/logout') },
  'session ended from another': {
    vias: sessions,
    prepare: async ({ name, handle }, node) =>
      form(await signIn(node, name), '/account/sessions/end', { session: handle }),
  },
  'token revoked': {
    vias: ['bearer'],
    prepare: (person) => async (node) => {
      const reply = await browserAt(node).request('/auth/token', { method: 'DELETE', headers: person.credential })
      expect(reply.status, reply.text).toBe(204)
    },
  },
  kick: { vias: all, prepare: byAdmin('DELETE', ({ id }) => `${id}/sessions`), command: userCommand('kick') },
  disable: { vias: all, prepare: change({ disabled: true }), command: userCommand('disable') },
  lock: { vias: all, prepare: change({ locked: true }), command: userCommand('lock') },
  'authority removed': { vias: all, prepare: change({ authorities: [] }), command: userCommand('revoke', role) },
  'group left': { vias: all, inGroup: true, prepare: change({ groups: [] }), command: userCommand('leave', 'staff') },
  'password changed': {
    vias: all,
    prepare: async ({ name }, node) =>
      form(await signIn(node, name), '/account/password', { password: `another ${password}` }),
  },
  replaced: {
    vias: sessions,
    async prepare({ name, via }, node) {
      const open = (at: Gateway) => (via === 'cookie' ? signIn(at, name) : tokenFor(at, name))
      await open(node)
      return open
    },
  },
  deletion: { vias: all, prepare: byAdmin('DELETE', ({ id }) => id), command: userCommand('delete') },
  merge: {
    vias: all,
    async prepare({ name, id }, node) {
      const survivor = browserAt(node)
      await survivor.signUpWithQQ(`${name}qq`)
      const fields = { keep: (await survivor.me()).id, retire: id }
      const browser = await signIn(node, name)
      const offer = async () => expect((await browser.linkQQ(`${name}qq`)).code).toBe('identity_taken')
      await offer()
      const confirm = await form(browser, '/account/merge', fields)
      return async (at, _admin, isRepeat) => {
        if (isRepeat) await offer()
        await confirm(at)
      }
    },
  },
  'key revoked': {
    vias: ['key'],
    prepare: byAdmin('DELETE', ({ id, handle }) => `${id}/api-keys/${handle}`),
    command: ({ handle }) => ['api-key', 'revoke', handle],
  },
  'maker demoted': {
    vias: ['key'],
    ownMaker: true,
    prepare: byAdmin('PATCH', ({ makerId }) => makerId, { authorities: [] }),
    command: ({ name }) => ['user', 'revoke', `${name}maker`, 'ROLE_ADMIN'],
  },
  'token keys rotated': { vias: ['bearer'], command: () => ['keys', 'rotate', '--revoke'] },
}
