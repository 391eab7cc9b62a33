import type { ApiKeyAuthenticator } from '../../authentication/api-key-authenticator.js'
import type { Authentication, Authentications } from '../../authentication/authentication.js'
import { Failure } from '../../failure.js'
import { fingerprint } from '../../secrets.js'
import type { Use } from '../../sessions/activity.js'
import type { Lookup, Sessions } from '../../sessions/sessions.js'
import type { Account, ApiKey } from '../../store/account.js'
import type { Changes } from '../../store/changes.js'
import { KeptAnswers } from '../../store/kept-answers.js'
import type { AccessTokens, ClaimedToken } from '../../tokens/access-tokens.js'
import { type IdentityHeaders, identityHeadersOf } from './identity-headers.js'

/** It holds no more than a check needs, since there is one in memory for each of the crowd. */
export interface User {
  readonly account: Pick<Account, 'id' | 'sessionEpoch'>
  readonly authentication: Authentication
  readonly identityHeaders: IdentityHeaders
  /** What it was recognised by. */
  readonly credential:
    | { readonly kind: 'session'; readonly id: string }
    | { readonly kind: 'basic' }
    | { readonly kind: 'apiKey'; readonly key: ApiKey }
}

export function userOf(
  { id, sessionEpoch }: User['account'],
  authentication: Authentication,
  credential: User['credential'],
): User {
  return {
    account: { id, sessionEpoch },
    authentication,
    identityHeaders: identityHeadersOf(authentication),
    credential,
  }
}

export type Found = User | 'replaced' | undefined

interface Parts {
  readonly changes: Changes
  readonly capacity: number
  readonly sessions: Sessions
  readonly authentications: Authentications
  readonly accessTokens: AccessTokens
  /** Undefined unless `apiKeys` is on. */
  readonly apiKeys: ApiKeyAuthenticator | undefined
  /** When the account's directory must be asked again. */
  confirmedUntil(account: Account): number
}

const sizeOf = ({ authentication }: User): number => Math.ceil(JSON.stringify(authentication).length / 1024)

/** Whose a session, a token or a key is: from memory if that can be trusted, and else from the store. */
export class KnownUsers {
  readonly #parts: Parts
  readonly #bySession: KeptAnswers<{ readonly user: User; readonly use: Use }>
  readonly #byApiKey: KeptAnswers<User>

  constructor(parts: Parts) {
    this.#parts = parts
    this.#bySession = new KeptAnswers(parts.changes, parts.capacity)
    this.#byApiKey = new KeptAnswers(parts.changes, parts.capacity)
  }

  /** From memory alone. It counts as activity only if `isInUse`. */
  recall(sessionId: string, isInUse = true): User | undefined {
    const kept = this.#bySession.get(sessionId)
    return kept && (!isInUse || this.#parts.sessions.markAsUsedAgain(kept.use)) ? kept.user : undefined
  }

  recallApiKey(token: string): User | undefined {
    return this.#byApiKey.get(fingerprint(token))
  }

  bySession(id: string, isInUse = true): Found | Promise<Found> {
    return this.recall(id, isInUse) ?? this.#lookUp(() => this.#parts.sessions.find(id), isInUse)
  }

  byToken(claimed: ClaimedToken): Found | Promise<Found> {
    if (claimed.isVerified) return this.bySession(claimed.sid)
    return this.#lookUp(() => this.#parts.accessTokens.sessionOf(claimed), true)
  }

  async byApiKey(token: string): Promise<User> {
    const { apiKeys, confirmedUntil } = this.#parts
    if (!apiKeys) throw new Failure('token_invalid')
    const keep = this.#byApiKey.keeper()
    const { account, maker, key, authentication, nextUseAt } = await apiKeys.authenticate(token)
    const user = userOf(account, authentication, { kind: 'apiKey', key })
    const accounts = maker ? [account, maker] : [account]
    const until = Math.min(key.expiresAt ?? Infinity, nextUseAt, ...accounts.map(confirmedUntil))
    keep(fingerprint(token), user, { restsOn: [account.id, maker?.id], until, size: sizeOf(user) })
    return user
  }

  close(): void {
    this.#bySession.close()
    this.#byApiKey.close()
  }

  async #lookUp(find: () => Promise<Lookup>, isInUse: boolean): Promise<Found> {
    const { sessions, authentications, confirmedUntil } = this.#parts
    const keep = this.#bySession.keeper()
    const found = await find()
    if (typeof found !== 'object') return found
    const { account, session, use } = found
    if (isInUse) await sessions.markAsUsed(use)
    const user = userOf(account, authentications.of(account, session), { kind: 'session', id: session.id })
    const until = Math.min(sessions.unchangedUntil(found), confirmedUntil(account))
    keep(session.id, { user, use }, { restsOn: [session.id, account.id], until, size: sizeOf(user) })
    return user
  }
}
