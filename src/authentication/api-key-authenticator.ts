import { apiKeysOf, hasExpired, ownerIdIn } from '../accounts/api-keys.js'
import { statusFailureCode } from '../accounts/status.js'
import { liesAhead } from '../clock.js'
import { Failure } from '../failure.js'
import { fingerprint } from '../secrets.js'
import type { Account, ApiKey } from '../store/account.js'
import type { ApiKeyUses } from './api-key-uses.js'
import type { Authentication, Authentications } from './authentication.js'

/** A key that works, with its owner and its rights as they are now. */
export interface KeyHolder {
  readonly account: Account
  /** The administrator who made it for them. */
  readonly maker: Account | undefined
  readonly key: ApiKey
  readonly authentication: Authentication
}

type AccountThen = Pick<Account, 'id' | 'sessionEpoch'>

interface Parts {
  readonly authentications: Authentications
  readonly uses: ApiKeyUses
  /** As it is stored. */
  findAccount(id: string): Promise<Account | undefined>
  /** With what its directory has said lately, if it is still in that epoch. */
  loadAccount(ref: AccountThen): Promise<Account | undefined>
}

/** Holds a key against its owner, and against the administrator who made it. A key opens no session and takes no step. */
export class ApiKeyAuthenticator {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** `nextUseAt` is when a use must next be recorded. */
  async authenticate(token: string): Promise<KeyHolder & { readonly nextUseAt: number }> {
    const { findAccount, loadAccount, uses } = this.#parts
    const ownerId = ownerIdIn(token)
    const stored = ownerId ? await findAccount(ownerId) : undefined
    const hash = fingerprint(token)
    const key = stored && apiKeysOf(stored).find((candidate) => candidate.fingerprint === hash)
    if (!key) throw new Failure('token_invalid')
    if (hasExpired(key)) throw new Failure('token_expired')
    // Only now, so that a stranger cannot make us ask a directory.
    const holder = await this.#holder(stored.directory ? await loadAccount(stored) : stored, key.id)
    if (!holder) throw new Failure('token_invalid')
    return { ...holder, nextUseAt: uses.note(key) }
  }

  /** Looks again, without counting as a use. Undefined once the key has stopped working. */
  async current(owner: AccountThen, keyId: string): Promise<KeyHolder | undefined> {
    return this.#holder(await this.#parts.loadAccount(owner), keyId)
  }

  /** Whether `maker`, the account that `madeBy` names, is still the administrator that it was then. */
  standsBehind({ madeBy }: ApiKey, maker: Account | undefined): boolean {
    if (!maker || maker.sessionEpoch !== madeBy?.sessionEpoch || statusFailureCode(maker)) return false
    return this.#parts.authentications.authoritiesOf(maker).includes('ROLE_ADMIN')
  }

  /** What the key was given, and what that implies, as far as its owner still holds it. */
  authoritiesOf(account: Account, { authorities }: ApiKey): string[] {
    const { authentications } = this.#parts
    const given = authentications.authoritiesOf({ authorities })
    return authentications.authoritiesOf(account).filter((name) => given.includes(name))
  }

  async #holder(account: Account | undefined, keyId: string): Promise<KeyHolder | undefined> {
    const { authentications, loadAccount } = this.#parts
    const key = account && apiKeysOf(account).find(({ id }) => id === keyId)
    if (!key || hasExpired(key) || statusFailureCode(account)) return undefined
    const maker = key.madeBy && (await loadAccount(key.madeBy))
    if (key.madeBy && !this.standsBehind(key, maker)) return undefined
    // Like remember-me, it proves only that someone once signed in. No provider's key can have a capital letter.
    const signIn = { method: 'apiKey', authenticatedAt: liesAhead(key.createdAt) ? 0 : key.createdAt, remembered: true }
    const authorities = Object.freeze(this.authoritiesOf(account, key))
    // It cannot pass a second factor. Whoever made it had to.
    const { withheld: _withheld, ...authentication } = authentications.of(account, signIn)
    return { account, maker, key, authentication: Object.freeze({ ...authentication, authorities }) }
  }
}
