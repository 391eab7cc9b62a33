import { isRecent } from '../clock.js'
import type { Session } from '../store/store.js'

export interface SessionLimits {
  readonly idleTimeout: number
  readonly absoluteTimeout: number
}

type Timed = Pick<Session, 'authenticatedAt' | 'lastSeenAt' | 'lastsUntil' | 'remembered'>

const freshForMs = 10 * 60_000

/** Whether the sign-in is recent enough to change how the account is reached. */
export function isFresh(session: Pick<Session, 'authenticatedAt' | 'remembered'>): boolean {
  return !session.remembered && isRecent(session.authenticatedAt, freshForMs)
}

/** All that is known of a sign-in with a time from the future is that it has happened: it counts as just too old. */
export function neverFresh(session: Session): Session {
  return { ...session, authenticatedAt: Math.min(session.authenticatedAt, Date.now() - freshForMs) }
}

export function ordinaryEnd({ authenticatedAt, lastSeenAt }: Timed, limits: SessionLimits): number {
  return Math.min(authenticatedAt + limits.absoluteTimeout, lastSeenAt + limits.idleTimeout)
}

export function endOf(session: Timed, limits: SessionLimits): number {
  return session.lastsUntil ?? ordinaryEnd(session, limits)
}

export function isPastOrdinaryLimits(session: Timed, limits: SessionLimits): boolean {
  return session.remembered === true || Date.now() >= ordinaryEnd(session, limits)
}

/** Activity is recorded at most every five minutes, so a session may end that much before its idle limit. */
export function isDueForTouch(session: Timed, limits: SessionLimits): boolean {
  return Date.now() - session.lastSeenAt > Math.min(5 * 60_000, limits.idleTimeout / 20)
}

/** Whether there is ample time to record activity before the session would count as idle. */
export function canTouchLater(session: Timed, limits: SessionLimits): boolean {
  const idleFor = Date.now() - session.lastSeenAt
  return idleFor < limits.idleTimeout / 2 && limits.idleTimeout - idleFor > 60_000
}
