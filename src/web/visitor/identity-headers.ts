import type { Authentication } from '../../authentication/authentication.js'
import { avatarUrl } from '../../social/avatar-url.js'

export type IdentityHeaders = Readonly<Record<string, string>>

export function identityHeadersOf(authentication: Authentication | undefined): IdentityHeaders {
  const principal = authentication?.principal
  return {
    'Remote-User': encode(principal?.username),
    'Remote-Id': encode(principal?.id),
    'Remote-Name': encode(principal?.nickname),
    'Remote-Email': encode(principal?.email),
    'Remote-Groups': authentication?.authorities.map((name) => encode(name).replaceAll(',', '%2C')).join(',') ?? '',
    'Remote-External-Id': encode(principal?.externalId),
    // An import can store any text as a picture.
    'Remote-Avatar': encode(principal?.avatar && avatarUrl(principal.avatar)),
    'Remote-Second-Factor': authentication?.secondFactor ?? '',
    'Remote-Phone': encode(principal?.phone),
  }
}

const names = new Set(Object.keys(identityHeadersOf(undefined)).map((name) => name.toLowerCase()))

/** CGI, PHP and WSGI turn `Remote_User` and `Remote.User` into the same variable as `Remote-User`. */
export function isIdentityHeader(name: string): boolean {
  return /^remote/i.test(name) && names.has(name.toLowerCase().replace(/[^a-z\d]/g, '-'))
}

/** Never add to these: a site may keep for years the proxy's file of version 0.1.0, which replaces no other. */
const replacedByEveryProxy = /^remote-(user|id|name|email|groups|external-id)$/i

/** Whether a proxy may hand the app this header from a client, in place of ours. */
export function mayPassForIdentity(name: string): boolean {
  return isIdentityHeader(name) && !replacedByEveryProxy.test(name)
}

/** `%` is encoded too, as are the outer spaces that HTTP would trim, so two values never share a header. */
function encode(value: string | null | undefined): string {
  if (!value || /^[!-$&-~]+$/.test(value)) return value ?? ''
  const encoded = value.toWellFormed().replace(/[^ -$&-~]+|^ | $/g, encodeURIComponent)
  // Made from Chinese text, it would keep two bytes to a character, and so would every reply that it goes into.
  return Buffer.from(encoded).toString('latin1')
}
