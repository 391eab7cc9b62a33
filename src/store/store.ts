import type { Account } from './account.js'
import type { AuditStore } from './audit-store.js'
import type { WebhookStore } from './webhook-store.js'

// For every store: a write is durable before its promise resolves, a record past `expiresAt` is never
// returned, and an outage rejects with Failure('store_unavailable').
//
// Well-formed text comes back as it went in; a lone surrogate need not. A document's field names are plain
// identifiers, and `undefined` stays absent. Its text may hold NUL, but keys (ids and `usernameKey` too) and the values
// of records and keys may not: writing one rejects with a TypeError, and looking one up matches nothing.
// A key that is not a string rejects with a TypeError.

/** `key_taken`: another account holds one of `uniqueKeysOf(account)`. Unless `written`, nothing has changed. */
export type AccountWrite = 'written' | 'key_taken' | 'stale'

export interface LabelQuery {
  readonly label: string
  readonly prefix?: boolean
  readonly after?: string | undefined
  readonly limit: number
}

export interface AccountStore {
  insert(account: Account): Promise<Exclude<AccountWrite, 'stale'>>
  /** Writes only if the stored revision is `account.revision - 1`, and is `stale` otherwise. */
  replace(account: Account): Promise<AccountWrite>
  findById(id: string): Promise<Account | undefined>
  /** `key` is made by `uniqueKey`. */
  findByKey(key: string): Promise<Account | undefined>
  /** Whether any account holds a key that begins with `start`. It reads one entry of the index. */
  hasKeyStarting(start: string): Promise<boolean>
  /** As `insert` for each in turn, but made durable together. After an outage, any of them may have been written. */
  insertMany(accounts: readonly Account[]): Promise<Exclude<AccountWrite, 'stale'>[]>
  /** As `replace` for each, of accounts that differ in id. */
  replaceMany(accounts: readonly Account[]): Promise<AccountWrite[]>
  /** The holder of each key that has one. */
  findByKeys(keys: readonly string[]): Promise<Map<string, Account>>
  /**
   * Accounts with one of `labelsOf(account)` equal to `label`, or with `prefix` beginning with it. Passing `next` back
   * as `after` gives the following page; an account with several such labels may be on more than one.
   */
  listByLabel(query: LabelQuery): Promise<{ accounts: Account[]; next: string | undefined }>
  /** How many accounts `listByLabel` has, each counted once. It walks that stretch of the index, so it suits rare labels. */
  countByLabel(query: Pick<LabelQuery, 'label' | 'prefix'>): Promise<number>
  /** In the code-point (UTF-8 byte) order of `usernameKey`, starting after the given one. */
  list(page: { after?: string; limit: number }): Promise<Account[]>
  /** Users are the accounts with neither `retired` nor `waiting`. By falling `createdAt`, and then by falling id. */
  listNewestUsers(page: { after?: Pick<Account, 'createdAt' | 'id'> | undefined; limit: number }): Promise<Account[]>
  /** Those created at `from` or later, and before `to`. It walks that stretch of an index, and lets other work run. */
  countUsers(created: { from?: number | undefined; to?: number | undefined }): Promise<number>
}

/** What a sign-in showed besides its first proof. `trustedBrowser`: it was not asked, since this browser had passed before. */
export type SecondFactor = 'totp' | 'recoveryCode' | 'passkey' | 'trustedBrowser'

/** One JSON document, stored whole. */
export interface Session {
  /** The hash of the secret that the client holds. */
  readonly id: string
  readonly accountId: string
  readonly epoch: number
  /** `password`, or a provider's key. */
  readonly method: string
  readonly secondFactor?: SecondFactor | undefined
  readonly authenticatedAt: number
  readonly lastSeenAt: number
  readonly expiresAt: number
  readonly address: string
  readonly userAgent: string
  /** The kind of client, such as `web` or `app`. */
  readonly client: string
  /** Set if the session outlives the ordinary limits: by remember-me, or because it has a refresh token. */
  readonly lastsUntil?: number | undefined
  /** Set once it has passed the ordinary limits. */
  readonly remembered?: boolean
  /** Set when a newer sign-in has taken its place. It is kept only to tell its holder so. */
  readonly replaced?: boolean
  /** The hash of its latest access token, which spares that one a signature check. */
  readonly accessToken?: string
  readonly refresh?: Rotation
  /** Set once `authenticatedAt` was seen to lie in the future, so that it is not taken for fresh when that time comes. */
  readonly misdated?: true
  /** Set on an app's share in the browser's session `parent`. Unless it is offline, it only records that share. */
  readonly app?: { readonly clientId: string; readonly parent: string; readonly isOffline: boolean }
  /** Under `maxPerClient`: above that of every rival that was there when it opened. */
  readonly ordinal?: number
}

/** The latest rotation of a session's refresh token. */
export interface Rotation {
  readonly generation: number
  readonly rotatedAt: number
  /** Set until the new token has been sent to the client. */
  readonly unsent?: true
}

/** A rotation is replaced only by one that is further on: of a later generation, or the same one once it is sent. */
export function progressOf({ generation, unsent }: Rotation): number {
  return generation * 2 + (unsent ? 0 : 1)
}

export type Touch = Pick<Session, 'id' | 'lastSeenAt' | 'expiresAt' | 'remembered' | 'misdated'>

export interface SessionStore {
  insert(session: Session): Promise<void>
  find(id: string): Promise<Session | undefined>
  /** Sets only the given fields, atomically. Never inserts or revives: false if the session has ended. */
  update(id: string, changes: Partial<Omit<Session, 'id' | 'accountId'>>): Promise<boolean>
  /** As `update` of `refresh`, except that a write which lands late changes nothing: see `progressOf`. */
  rotate(id: string, rotation: Rotation): Promise<boolean>
  /** As `update` for each, together. */
  touch(touches: readonly Touch[]): Promise<void>
  delete(id: string): Promise<void>
  listByAccount(accountId: string): Promise<Session[]>
}

/** Short-lived text, such as a sign-in that is under way. */
export interface RecordStore {
  put(key: string, value: string, expiresAt: number): Promise<void>
  /** Writes only if no live record has the key. Of parallel callers exactly one gets true. */
  add(key: string, value: string, expiresAt: number): Promise<boolean>
  get(key: string): Promise<string | undefined>
  /** Reads and deletes. Of parallel callers exactly one gets the value. */
  take(key: string): Promise<string | undefined>
}

export interface LastingRecordStore extends RecordStore {
  /** Writes only if the value is still `previous`. The expiry stays. */
  replace(key: string, previous: string, value: string): Promise<boolean>
  /** The values of all keys that begin with `kind` and a colon. */
  list(kind: string): Promise<string[]>
}

interface Count {
  readonly count: number
  readonly expiresAt: number
}

export interface CounterStore {
  /**
   * Atomic. A counter that is missing or expired starts at 1 and lasts `windowMs`. Later calls do not extend it, but
   * cut it to `windowMs` from now, in case it was started by a clock that was ahead.
   */
  increment(key: string, windowMs: number): Promise<Count>
  /** Never goes below zero, and never creates a counter. */
  decrement(key: string): Promise<void>
  reset(key: string): Promise<void>
}

export interface KeyStore {
  /** Keeps `candidate` unless the name already has a value. Every caller, on every node, gets the one that is kept. */
  establish(name: string, candidate: string): Promise<string>
  get(name: string): Promise<string | undefined>
  /** Writes only if the value is still `previous`. */
  replace(name: string, previous: string, value: string): Promise<boolean>
}

/** How often a running gateway calls `ChangeStore.tidy`. */
export const tidyEveryMs = 2500

/**
 * What any process has changed. A change is recorded by the very write that makes it, so a writer that dies, or a write
 * that lands late, cannot leave one out.
 */
export interface ChangeStore {
  /**
   * The ids of the accounts and sessions, and the names of the keys, that were replaced, updated, deleted or swept before
   * this call began, and that no earlier call has given. It may give more. One call at a time.
   */
  read(): Promise<readonly string[] | 'unknown'>
  tidy?(): Promise<void>
}

export interface Store {
  readonly accounts: AccountStore
  readonly sessions: SessionStore
  readonly records: RecordStore
  /** Always the main store's. `records` may be a session store's, which may be emptied and which no command opens. */
  readonly lastingRecords: LastingRecordStore
  readonly counters: CounterStore
  readonly keys: KeyStore
  readonly changes: ChangeStore
  readonly audit: AuditStore
  readonly webhooks: WebhookStore
  /** Deletes expired sessions, records and counters, and says how many. */
  sweep(): Promise<number>
  /** Trades memory for speed, in a process that is about to write very many accounts. */
  prepareForImport?(): void
  ping(): Promise<void>
  close(): Promise<void>
}
