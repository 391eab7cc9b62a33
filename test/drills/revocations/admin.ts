import { expect } from 'vitest'
import { type CommandOptions, runCommand } from '../../support/command.js'
import { password } from '../../support/gateway.js'
import { Browser } from '../outage.js'
import { type Gateway, publicUrl } from '../site.js'

/** A browser at this node, with a copy of another's cookies if one is given. */
export function browserAt({ port }: Gateway, like?: Browser) {
  const browser = new Browser(publicUrl, { port })
  for (const [name, value] of like?.cookies ?? []) browser.cookies.set(name, value)
  return browser
}

export async function signIn(node: Gateway, username: string) {
  const browser = browserAt(node)
  expect((await browser.signIn(username, password)).status, `the sign-in of ${username}`).toBe(303)
  return browser
}

export async function tokenFor(node: Gateway, username: string): Promise<string> {
  const reply = await browserAt(node).sendJson('/auth/token', { username, password })
  expect(reply.status, reply.text).toBe(200)
  return reply.json.access_token
}

export async function addAdmin({ cwd }: Gateway, options: CommandOptions = {}) {
  const args = ['user', 'add', 'root', '--authority', 'ROLE_ADMIN', '--password-stdin', '--config', 'menshen.json']
  expect(await runCommand(args, { cwd, stdin: password, ...options })).toMatchObject({ code: 0 })
}

export type Admin = Awaited<ReturnType<typeof signInAdmin>>

/** Calls the admin API at any node. It goes by cookie, which outlasts a rotation of the token keys. */
export async function signInAdmin(first: Gateway, username = 'root') {
  const browser = await signIn(first, username)
  const headers = { 'x-csrf-token': await browser.csrf() }
  return async (node: Gateway, method: string, path: string, body = {}) => {
    const reply = await browserAt(node, browser).sendJson(`/auth/admin/api${path}`, body, { method, headers })
    if (method === 'GET' && reply.status === 404) return undefined
    expect(reply.status, `${method} ${path}: ${reply.text}`).toBeLessThan(300)
    return reply.json
  }
}
