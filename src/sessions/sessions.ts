import { hasFactor } from '../accounts/factors.js'
import { statusFailureCode } from '../accounts/status.js'
import { liesAhead } from '../clock.js'
import { Failure } from '../failure.js'
import type { Account } from '../store/account.js'
import type { Rotation, Session, SessionStore, Touch } from '../store/store.js'
import type { Activity, Use } from './activity.js'
import {
  canTouchLater,
  endOf,
  isDueForTouch,
  isPastOrdinaryLimits,
  neverFresh,
  ordinaryEnd,
  type SessionLimits,
} from './lifetime.js'

/** A live session, with its account as it is now. */
export interface SignedIn {
  readonly session: Session
  readonly account: Account
}

export interface Live extends SignedIn {
  readonly use: Use
}

/** `replaced`: the account has signed in elsewhere, and this session had to make room. */
export type Lookup = Live | 'replaced' | undefined

export type NewSession = Omit<Session, 'id' | 'lastSeenAt' | 'expiresAt' | 'ordinal'>

/** The sessions that apps hold by way of a browser's. */
export interface Dependants {
  existFor(id: string): Promise<boolean>
  /** `successor` has taken its place in the same browser. */
  parentEnded(id: string, successor?: Session): Promise<void>
  end(session: Session): Promise<void>
}

interface Options extends SessionLimits {
  readonly maxPerClient?: number | undefined
}

type LoadAccount = (ref: Pick<Account, 'id' | 'sessionEpoch'>) => Promise<Account | undefined>

const maxReplacedKept = 20

export class Sessions {
  readonly #store: SessionStore
  readonly #loadAccount: LoadAccount
  readonly #activity: Activity
  readonly #options: Options
  #dependants: Dependants | undefined

  constructor(store: SessionStore, loadAccount: LoadAccount, activity: Activity, options: Options) {
    this.#store = store
    this.#loadAccount = loadAccount
    this.#activity = activity
    this.#options = options
  }

  tellOfEnds(dependants: Dependants): void {
    this.#dependants = dependants
  }

  /** `replacing` are the ids of those that the same browser had until now. */
  async open(id: string, draft: NewSession, replacing: readonly string[] = []): Promise<Session> {
    const { maxPerClient } = this.#options
    for (const previous of replacing) await this.#store.delete(previous)
    const timed = { ...draft, lastSeenAt: Date.now() }
    const session = {
      ...timed,
      id,
      userAgent: draft.userAgent.slice(0, 300),
      expiresAt: endOf(timed, this.#options),
      ...(maxPerClient && {
        ordinal: Math.max(0, ...(await this.#rivalsOf(draft)).map(({ ordinal = 0 }) => ordinal)) + 1,
      }),
    }
    await this.#store.insert(session)
    for (const previous of replacing) await this.#dependants?.parentEnded(previous, session)
    if (maxPerClient) await this.#makeRoom(session, maxPerClient)
    return session
  }

  async find(id: string): Promise<Lookup> {
    const stored = await this.#store.find(id)
    if (!stored) return undefined
    if (stored.replaced) return 'replaced'
    const account = await this.#loadAccount({ id: stored.accountId, sessionEpoch: stored.epoch })
    if (!account || !this.#isLive(stored, account)) return undefined
    const dated = stored.misdated || liesAhead(stored.authenticatedAt) ? await this.#misdated(stored) : stored
    // One from before the account had a second factor must not change how the account is reached.
    const session = hasFactor(account) && !stored.secondFactor ? neverFresh(dated) : dated
    const remembered = isPastOrdinaryLimits(stored, this.#options)
    const { authenticatedAt, lastSeenAt, lastsUntil } = stored
    const use = { id: stored.id, authenticatedAt, lastSeenAt, lastsUntil, remembered }
    return { account, session: remembered ? { ...session, remembered } : session, use }
  }

  /** Finds the session, and counts the request as activity. */
  async resume(id: string): Promise<Lookup> {
    const found = await this.find(id)
    if (typeof found === 'object') await this.markAsUsed(found.use)
    return found
  }

  async markAsUsed(use: Use): Promise<void> {
    if (!this.markAsUsedAgain(use)) await this.#activity.noteNow(this.#touch(use))
  }

  /** False, having done nothing, if it is so close to its idle limit that the write must be waited for. */
  markAsUsedAgain(use: Use): boolean {
    if (!isDueForTouch(use, this.#options)) return true
    if (!canTouchLater(use, this.#options)) return false
    this.#activity.note(this.#touch(use))
    return true
  }

  /** When it ends, or lives on only by remember-me, unless activity is recorded: that write may yet fail. */
  unchangedUntil({ session, use }: Live): number {
    const stored = { ...use, lastSeenAt: session.lastSeenAt }
    const end = Math.min(session.expiresAt, endOf(stored, this.#options))
    return use.remembered ? end : Math.min(end, ordinaryEnd(stored, this.#options))
  }

  async recordAccessToken(id: string, accessToken: string): Promise<void> {
    await this.#store.update(id, { accessToken })
  }

  /** False if the session has ended. */
  recordRotation(id: string, rotation: Rotation): Promise<boolean> {
    return this.#store.rotate(id, rotation)
  }

  /** Most recently used first. */
  async list(account: Account): Promise<Session[]> {
    const sessions = await this.#store.listByAccount(account.id)
    return sessions.filter((session) => this.#isLive(session, account)).sort((a, b) => b.lastSeenAt - a.lastSeenAt)
  }

  /** They may outlast a session that has run out. */
  async hasDependants(id: string): Promise<boolean> {
    return (await this.#dependants?.existFor(id)) ?? false
  }

  async end(id: string): Promise<void> {
    await this.#store.delete(id)
    await this.#dependants?.parentEnded(id)
  }

  async endWhere(accountId: string, ends: (session: Session) => boolean): Promise<void> {
    const sessions = await this.#store.listByAccount(accountId)
    // A mere record of an app's share is in nobody's list, and stands for its browser's session, which may have run out.
    const ending = sessions.filter((one) => ends(one.app && !one.app.isOffline ? { ...one, id: one.app.parent } : one))
    await Promise.all(ending.map((session) => (session.app && this.#dependants?.end(session)) || this.end(session.id)))
  }

  /**
   * Needs no lock: each sign-in looks after it has written, so the last of a parallel group sees them all,
   * and all rank them alike, so none removes one of the newest.
   */
  async #makeRoom(session: Session, limit: number): Promise<void> {
    const rivals = await this.#rivalsOf(session)
    const surplus = rivals.filter(({ replaced }) => !replaced).slice(limit)
    const forgotten = rivals.filter(({ replaced }) => replaced).slice(maxReplacedKept)
    await Promise.all([
      ...surplus.map(({ id }) => this.#store.update(id, { replaced: true })),
      ...surplus.map(({ id }) => this.#dependants?.parentEnded(id)),
      ...forgotten.map(({ id }) => this.end(id)),
    ])
  }

  #touch(use: Use): Touch {
    use.lastSeenAt = Date.now()
    const { id, lastSeenAt, remembered } = use
    return { id, lastSeenAt, expiresAt: endOf(use, this.#options), remembered: remembered || undefined }
  }

  /** Its times stay as they are stored: the clock that is wrong may be this one, which must sign nobody out. */
  async #misdated(session: Session): Promise<Session> {
    const { id, lastSeenAt, expiresAt, misdated } = session
    if (!misdated) await this.#activity.noteNow({ id, lastSeenAt, expiresAt, misdated: true })
    return neverFresh(session)
  }

  /** The newest first. The time orders only those that were opened at once, or while some have no ordinal. */
  async #rivalsOf({ accountId, client, epoch }: NewSession): Promise<Session[]> {
    const all = await this.#store.listByAccount(accountId)
    const rivals = all.filter((other) => other.client === client && other.epoch === epoch)
    const allAreNumbered = rivals.every(({ ordinal, replaced }) => ordinal || replaced)
    const rankOf = ({ ordinal = 0 }: Session): number => (allAreNumbered ? ordinal : 0)
    const timeOf = ({ authenticatedAt }: Session): number => (liesAhead(authenticatedAt) ? 0 : authenticatedAt)
    return rivals.sort((a, b) => rankOf(b) - rankOf(a) || timeOf(b) - timeOf(a) || (a.id < b.id ? 1 : -1))
  }

  /** The limits are applied again here, so that shortening them reaches the sessions that are already open. */
  #isLive(session: Session, account: Account): boolean {
    return (
      !session.replaced &&
      session.app?.isOffline !== false &&
      session.epoch === account.sessionEpoch &&
      statusFailureCode(account) === undefined &&
      Date.now() < endOf(session, this.#options)
    )
  }
}

/** For a credential that is genuine, so that a missing session means one that has ended. */
export function requireLive<Found extends object>(found: Found | 'replaced' | undefined): Found {
  if (typeof found === 'object') return found
  throw new Failure(found === 'replaced' ? 'session_replaced' : 'token_revoked')
}
