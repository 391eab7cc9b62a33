import { LRUCache } from 'lru-cache'
import type { Directory, UserDetails } from '../directories/directory.js'
import { Failure } from '../failure.js'
import { fingerprint } from '../secrets.js'
import type { Account, DirectoryEntry } from '../store/account.js'
import { uniqueKey } from '../store/account-index.js'
import { usernameKey } from '../store/username-key.js'
import type { Accounts } from './accounts.js'
import { keepingAnswers } from './answers.js'
import { hasFactor } from './factors.js'
import { receivedNickname } from './nickname.js'
import { statusFailureCode } from './status.js'
import { operatorUsername } from './username.js'
import { changedFields } from './write.js'

export interface DirectoryOptions {
  readonly directories: readonly Directory[]
  /** Sources that vouch for a user at sign-in, and cannot be asked about them later. */
  readonly signInOnly: readonly string[]
  readonly recheckEveryMs: number
}

/** What was known just before a directory was asked about a name. */
export interface Question {
  readonly askedAt: number
  readonly account: Account | undefined
}

interface Answer {
  readonly entry: DirectoryEntry
  /** Undefined if the directory no longer has them. */
  readonly user?: UserDetails
}

/** When this process last found a stored entry to be right, and which entry that was. */
interface Confirmation {
  readonly askedAt: number
  readonly checkedAt: number | undefined
}

/**
 * Gives each directory user a local account, and keeps it in step. The directory stays the authority.
 *
 * An answer is written only over the revision that was there before it was asked for, so a late one cannot undo a newer
 * one, whatever the clocks say. An answer that changes nothing is not written, so sessions outlast a full disk.
 */
export class DirectoryAccounts {
  readonly #accounts: Accounts
  readonly #options: DirectoryOptions
  readonly #rechecks = new Map<string, Promise<Account>>()
  // By size, since `max` would set the memory aside at once.
  readonly #confirmed = new LRUCache<string, Confirmation>({ maxSize: 100_000, sizeCalculation: () => 1 })

  constructor(accounts: Accounts, options: DirectoryOptions) {
    this.#accounts = accounts
    this.#options = options
  }

  /** The account of a user whom `source` has just described. It is created at their first sign-in. */
  async accountOf(source: string, user: UserDetails, question: Question): Promise<Account> {
    const entry = entryOf(source, user)
    const username = operatorUsername(user.username)
    // Apps key on usernames, so someone who is given a departed user's name must not get it here too.
    for (let holders = 1; ; holders++) {
      const known =
        (await this.#accounts.findByKey(uniqueKey.directory(entry))) ??
        // From before the directory gave ids.
        (await this.#accounts.findByKey(uniqueKey.directory({ ...entry, id: idByName(user) })))
      if (known) return this.#recordSignIn(known.id, { entry, user }, question)
      if (holders === 1) await this.#refuseTwin(entry)
      const draft = {
        ...profileOf(user),
        username: holders === 1 ? username : `${username}~${holders}`,
        nickname: receivedNickname(user.nickname) ?? username,
        directory: entry,
      }
      const created = await this.#accounts.insert(draft, { detail: source })
      if (created) return this.#confirm(created, question.askedAt)
    }
  }

  /**
   * Any account, if it is still in that epoch. Only then is its directory asked again, unless this process has done so
   * lately: a kick or a bar must not wait for a directory that is slow.
   */
  async load({ id, sessionEpoch }: Pick<Account, 'id' | 'sessionEpoch'>): Promise<Account | undefined> {
    const account = await this.#accounts.findById(id)
    if (account?.sessionEpoch !== sessionEpoch) return undefined
    return Date.now() < this.confirmedUntil(account) ? account : this.recheck(account)
  }

  /** When its directory must be asked again. */
  confirmedUntil(account: Account): number {
    if (!account.directory || !this.canRecheck(account)) return Infinity
    const { askedAt = Infinity, checkedAt } = this.#confirmed.get(account.id) ?? {}
    const isConfirmed = checkedAt === account.directory.checkedAt && askedAt <= Date.now()
    return isConfirmed ? askedAt + this.#options.recheckEveryMs : 0
  }

  /** False for the user of a custom provider that can be asked only at a sign-in. */
  canRecheck({ directory }: Account): boolean {
    return !directory || !this.#options.signInOnly.includes(directory.name)
  }

  async recheck(account: Account): Promise<Account> {
    const { id, directory: entry } = account
    if (!entry || !this.canRecheck(account)) return account
    const recheck =
      this.#rechecks.get(id) ??
      this.#record(id, Date.now(), (stored) => this.#ask(stored)).finally(() => this.#rechecks.delete(id))
    this.#rechecks.set(id, recheck)
    const checked = await recheck
    // One that was already under way may have read the account before a change that the caller has seen.
    return checked.revision < account.revision ? account : checked
  }

  #confirm(account: Account, askedAt: number): Account {
    this.#confirmed.set(account.id, { askedAt, checkedAt: account.directory?.checkedAt })
    return account
  }

  /** Two users whose names fold to one key would share a throttle, and pass for each other in an app. */
  async #refuseTwin(entry: DirectoryEntry): Promise<void> {
    const holder = await this.#accounts.findByUsername(entry.username)
    if (holder?.directory?.name !== entry.name || holder.directory.id === entry.id) return
    if (
      holder.directory.username === entry.username ||
      usernameKey(holder.directory.username) !== usernameKey(entry.username)
    )
      return
    // It may only be giving the name back as it was typed, and a second account would have no second factor.
    if (hasFactor(holder) && !this.canRecheck(holder) && entry.id === idByName(entry))
      throw new Failure('directory_conflict', {
        detail: `${entry.name} gave ${entry.username} for ${holder.directory.username}. It must give one spelling of a name, or an id.`,
      })
    const twin = await this.#load(holder.directory)
    if (!twin || entryOf(entry.name, twin).id === entry.id) return
    throw new Failure('directory_conflict', {
      detail: `${entry.name} has both ${twin.username} and ${entry.username}, which are one name here. Rename one of them.`,
    })
  }

  async #load({ name, username }: DirectoryEntry): Promise<UserDetails | null | undefined> {
    return this.#options.directories.find((directory) => directory.name === name)?.loadUserByUsername(username)
  }

  async #ask(known: DirectoryEntry): Promise<Answer> {
    const user = await this.#load(known)
    const entry = user && entryOf(known.name, user)
    if (user && entry && [entry.id, idByName(user)].includes(known.id)) return { entry, user }
    return { entry: { ...known, barred: 'account_disabled', checkedAt: Date.now() } }
  }

  #recordSignIn(id: string, proven: Answer, { askedAt, account: seen }: Question): Promise<Account> {
    return this.#record(id, askedAt, async (_stored, current) => {
      const isInOrder = seen?.id === id && seen.revision === current.revision
      const canAskAgain = !this.#options.signInOnly.includes(proven.entry.name)
      if (isInOrder || !canAskAgain || !changeBy(proven, current)) return proven
      const latest = await this.#ask(proven.entry)
      const [then, now] = [proven.entry.passwordStamp, latest.entry.passwordStamp]
      if (then && now && then !== now) throw new Failure('bad_credentials')
      return latest
    })
  }

  async #record(
    id: string,
    askedAt: number,
    answerFor: (stored: DirectoryEntry, current: Account) => Promise<Answer>,
  ): Promise<Account> {
    const change = async (current: Account): Promise<Partial<Account>> =>
      (current.directory && changeBy(await answerFor(current.directory, current), current)) ?? {}
    return this.#confirm(await this.#accounts.rewrite(id, change, { action: 'directory.sync' }), askedAt)
  }
}

const idByName = ({ username }: Pick<UserDetails, 'username'>): string => `name:${username}`

/** Undefined if the account has all of it already. */
function changeBy({ entry, user }: Answer, account: Account): Partial<Account> | undefined {
  const { directory: before = entry, sessionEpoch } = account
  const profile = user && { ...profileOf(user), ...keepingAnswers(account, { attributes: user.attributes }) }
  const untimed = { ...account, ...profile, directory: { ...entry, checkedAt: before.checkedAt } }
  if (changedFields(account, untimed).length === 0) return undefined
  const sessionsEnd = (entry.barred && !before.barred) || entry.passwordStamp !== before.passwordStamp
  return { ...profile, directory: entry, sessionEpoch: sessionEpoch + (sessionsEnd ? 1 : 0) }
}

function entryOf(name: string, user: UserDetails): DirectoryEntry {
  const id = String(user.id ?? '')
  return {
    name,
    id: id ? `id:${id}` : idByName(user),
    username: user.username,
    authorities: [...(user.authorities ?? [])],
    barred: statusFailureCode(user),
    // Short enough to be useless for guessing a password that the directory keeps unsalted.
    passwordStamp: user.password ? fingerprint(user.password).slice(0, 3) : user.passwordStamp,
    checkedAt: Date.now(),
  }
}

function profileOf({
  id,
  externalId,
  attributes,
  email,
  emailVerified,
  hadSecondFactor,
}: UserDetails): Partial<Account> {
  return {
    externalId: externalId ?? (String(id ?? '') || undefined),
    attributes,
    hadSecondFactor: hadSecondFactor || undefined,
    email: email ? { address: email, verified: emailVerified === true } : undefined,
  }
}
