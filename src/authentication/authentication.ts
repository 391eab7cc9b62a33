import type { RoleHierarchy } from '../access/role-hierarchy.js'
import { hasFactor } from '../accounts/factors.js'
import type { ProvenIdentity } from '../accounts/identities.js'
import { phoneOf } from '../accounts/phones.js'
import type { Account } from '../store/account.js'
import type { SecondFactor, Session } from '../store/store.js'

export interface Principal {
  readonly id: string
  readonly username: string
  readonly nickname: string
  readonly avatar: string | null
  /** Only ever a verified address. */
  readonly email: string | null
  /** A proved number, in E.164. */
  readonly phone?: string
  /** The app's own id for the user, from a directory or an import. */
  readonly externalId: string | null
  readonly attributes: Readonly<Record<string, string>>
}

/** Who someone has proved to be. It is frozen, and never holds a credential. */
export interface Authentication {
  readonly principal: Principal
  /** With all that the role hierarchy implies. */
  readonly authorities: readonly string[]
  /** Those that the user holds but may not use, until this session has passed the second factor. */
  readonly withheld?: readonly string[]
  /** `password`, a provider's key, `phone`, `passkey` or `apiKey`. */
  readonly method: string
  /** Absent if the sign-in had only one factor. */
  readonly secondFactor?: SecondFactor
  /** Milliseconds since 1970. */
  readonly authenticatedAt: number
  /** True once only remember-me keeps the session alive, and for an API key. */
  readonly remembered: boolean
}

export interface PasswordCredentials {
  readonly kind: 'password'
  readonly username: string
  readonly password: string
}

/** @internal An identity that its provider has vouched for, and the account that owns it. */
export interface SocialCredentials {
  readonly kind: 'social'
  readonly identity: ProvenIdentity
  readonly account: Account
}

/** @internal The account whose passkey has just answered. */
export interface PasskeyCredentials {
  readonly kind: 'passkey'
  readonly account: Account
}

/** @internal */
export type Credentials = PasswordCredentials | SocialCredentials | PasskeyCredentials

/** @internal */
export function methodOf(credentials: Credentials): string {
  return credentials.kind === 'social' ? credentials.identity.provider : credentials.kind
}

const noAttributes = Object.freeze({})
const mostListsShared = 1000

type Holder = Pick<Account, 'authorities' | 'directory' | 'groups'>

/** @internal */
export class Authentications {
  readonly #hierarchy: RoleHierarchy
  readonly #groups: ReadonlyMap<string, readonly string[]>
  readonly #needingFactor: readonly string[]
  readonly #lists = new Map<string, readonly string[]>()

  constructor(
    hierarchy: RoleHierarchy,
    groups: Record<string, readonly string[]>,
    needingFactor: readonly string[] = [],
  ) {
    this.#hierarchy = hierarchy
    this.#groups = new Map(Object.entries(groups))
    this.#needingFactor = needingFactor
  }

  /** All that the account holds: its own, its directory's, its groups', and what the hierarchy adds. */
  authoritiesOf(account: Holder): string[] {
    return this.#hierarchy.expand(this.#givenTo(account))
  }

  /** Copies named fields only, which is what keeps the password hash out. */
  of(
    account: Account,
    signedIn: Pick<Session, 'method' | 'secondFactor' | 'authenticatedAt' | 'remembered'>,
  ): Authentication {
    const { method, authenticatedAt, remembered = false } = signedIn
    const { id, username, nickname, avatar = null, externalId = null } = account
    const email = account.email?.verified
      ? account.email.address
      : (account.identities.find(({ email }) => email)?.email ?? null)
    const phone = phoneOf(account)
    const attributes = account.attributes ? Object.freeze({ ...account.attributes }) : noAttributes
    const secondFactor = hasFactor(account) ? signedIn.secondFactor : undefined
    const held = this.authoritiesOf(account)
    const usable = secondFactor || !this.#needsFactor(held) ? held : this.#usableOnOneFactor(account)
    return Object.freeze({
      principal: Object.freeze({
        id,
        username,
        nickname,
        avatar,
        email,
        ...(phone && { phone }),
        externalId,
        attributes,
      }),
      authorities: this.#shared(usable),
      ...(usable !== held && { withheld: Object.freeze(held.filter((name) => !usable.includes(name))) }),
      method,
      ...(secondFactor && { secondFactor }),
      authenticatedAt,
      remembered,
    })
  }

  /** A crowd holds few different lists. One copy of each saves memory, and stays in the processor's cache. */
  #shared(authorities: string[]): readonly string[] {
    const key = JSON.stringify(authorities)
    const list = this.#lists.get(key) ?? Object.freeze(authorities)
    if (this.#lists.size < mostListsShared) this.#lists.set(key, list)
    return list
  }

  #givenTo({ authorities, directory, groups = [] }: Holder): string[] {
    const fromGroups = groups.flatMap((name) => this.#groups.get(name) ?? [])
    return [...authorities, ...(directory?.authorities ?? []), ...fromGroups]
  }

  #needsFactor(authorities: readonly string[]): boolean {
    return this.#needingFactor.some((name) => authorities.includes(name))
  }

  /** Without each that leads to one that needs the factor, and without what only those imply. */
  #usableOnOneFactor(account: Holder): string[] {
    const isFree = (name: string): boolean => !this.#needsFactor(this.#hierarchy.expand([name]))
    return this.#hierarchy.expand(this.#givenTo(account).filter(isFree))
  }
}
