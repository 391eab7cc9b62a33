import { setTimeout } from 'node:timers/promises'
import pLimit from 'p-limit'
import { expect, onTestFinished, vi } from 'vitest'
import { password } from '../support/gateway.js'
import type { Reply } from '../support/visitor.js'
import { Browser, Outage } from './outage.js'
import { type Gateway, publicUrl } from './site.js'

const steps = ['register', 'bind', 'create', 'merge', 'signOut'] as const
type Step = (typeof steps)[number]

interface Person {
  readonly name: string
  readonly browser: Browser
  readonly acknowledged: Set<Step>
  /** The latest step that was sent. Unless acknowledged, it may or may not have happened. */
  sent?: Step
  id?: string
  /** The account that their second QQ made, which they then merge. */
  spareId?: string
  signedOutCookie?: string
}

let arrivals = 0

/** People who register, bind, merge and sign out without pause, and remember all that they were told. */
export class Crowd {
  readonly acknowledged = { register: 0, bind: 0, create: 0, merge: 0, signOut: 0 }
  readonly interrupted = { register: 0, bind: 0, create: 0, merge: 0, signOut: 0 }
  readonly outages: Record<string, number> = {}
  readonly #gateways: Gateway[]
  readonly #people: Person[] = []
  readonly #surprises: unknown[] = []
  #loops: Promise<void>[] = []
  #running = false
  #requests = 0

  constructor(...gateways: Gateway[]) {
    this.#gateways = gateways
  }

  start(atOnce = 4) {
    this.#running = true
    this.#loops = Array.from({ length: atOnce }, () => this.#keepComing())
    onTestFinished(() => this.#stop())
    return this
  }

  /** Waits until people who arrive from now on have got all the way through. */
  served(count = 1) {
    const first = this.#people.length
    return this.#until(() => this.#people.slice(first).filter((p) => p.acknowledged.has('signOut')).length >= count)
  }

  /** Waits for so many more acknowledgements of any kind. */
  progressed(count: number) {
    const target = sum(this.acknowledged) + count
    return this.#until(() => sum(this.acknowledged) >= target)
  }

  turnedAway(count = 4) {
    const target = sum(this.outages) + count
    return this.#until(() => sum(this.outages) >= target)
  }

  /** Stops, and checks that service is back, nothing acknowledged is lost, and nobody gets in wrongly. */
  async verify() {
    await this.served()
    await this.#stop()
    expect(this.#surprises).toEqual([])
    const limit = pLimit(4)
    await Promise.all(this.#people.map((person) => limit(() => this.#check(person))))
    return { acknowledged: this.acknowledged, interrupted: this.interrupted, outages: this.outages }
  }

  async #stop() {
    this.#running = false
    await Promise.all(this.#loops)
  }

  async #until(isDone: () => boolean) {
    await vi.waitUntil(() => this.#surprises.length > 0 || isDone(), { timeout: 60_000, interval: 5 })
    if (this.#surprises.length > 0) throw this.#surprises[0]
  }

  /** Each request goes to the next gateway, as from a load balancer. */
  #browser() {
    const nextPort = () => this.#gateways[this.#requests++ % this.#gateways.length].port
    return new Browser(publicUrl, {
      get port() {
        return nextPort()
      },
    })
  }

  async #keepComing() {
    while (this.#running) {
      const person: Person = { name: `person${arrivals++}`, browser: this.#browser(), acknowledged: new Set() }
      this.#people.push(person)
      try {
        await this.#journey(person)
      } catch (error) {
        if (error instanceof Outage) this.outages[error.message] = (this.outages[error.message] ?? 0) + 1
        else this.#surprises.push(error)
        await setTimeout(100)
      }
    }
  }

  async #journey(person: Person) {
    const { name, browser } = person
    const step = async (kind: Step, by: Browser, path: string, fields = {}) => {
      const _csrf = await by.csrf()
      person.sent = kind
      const reply = await by.post(path, { _csrf, ...fields }).catch((error) => {
        this.interrupted[kind]++
        throw error
      })
      expect(outcome(reply), `${kind} by ${name}`).toBe(303)
      person.acknowledged.add(kind)
      this.acknowledged[kind]++
    }

    await step('register', browser, '/register', { username: name, password })
    person.id = (await browser.me()).id
    expect(outcome(await this.#browser().signIn(name, 'a wrong password'))).toBe('bad_credentials')

    const binding = this.#browser()
    await binding.signInWithQQ(`${name}a`)
    await step('bind', binding, '/login/bind', { action: 'bind', username: name, password })

    const spare = this.#browser()
    await spare.signInWithQQ(`${name}b`)
    await step('create', spare, '/login/bind', { action: 'create' })
    person.spareId = (await spare.me()).id
    expect(outcome(await browser.linkQQ(`${name}b`))).toBe('identity_taken')
    await step('merge', browser, '/account/merge', { keep: person.id, retire: person.spareId })

    const cookie = binding.cookieHeader
    await step('signOut', binding, '/logout')
    person.signedOutCookie = cookie
  }

  async #check({ name, browser, acknowledged, sent, id, spareId, signedOutCookie }: Person) {
    if (!sent) return
    const wasSent = (step: Step) => steps.indexOf(sent) >= steps.indexOf(step)
    const enter = async (signIn: (browser: Browser) => Promise<Reply>) => {
      const fresh = this.#browser()
      await signIn(fresh)
      return fresh.me()
    }

    const own = await enter((fresh) => fresh.signIn(name, password))
    if (!acknowledged.has('register')) return expect([undefined, name]).toContain(own?.username)
    expect(own, `the account of ${name}`).toMatchObject({ username: name, ...(id && { id }) })
    expect((await browser.me())?.id, `the session of ${name}`).toBe(own.id)

    if (!wasSent('bind')) return
    const bound = await enter((fresh) => fresh.signInWithQQ(`${name}a`))
    expect(acknowledged.has('bind') ? [id] : [id, undefined], `the binding of ${name}`).toContain(bound?.id)

    if (!acknowledged.has('create')) return
    const second = await enter((fresh) => fresh.signInWithQQ(`${name}b`))
    expect(second, `the second QQ of ${name}`).toBeDefined()
    if (acknowledged.has('merge')) expect(second.id, `the merge of ${name}`).toBe(id)
    else if (wasSent('merge')) expect([id, spareId]).toContain(second.id)
    else if (spareId) expect(second.id).toBe(spareId)

    if (signedOutCookie) expect((await this.#browser().get('/auth/me', { cookie: signedOutCookie })).status).toBe(401)
  }
}

const outcome = ({ code, status }: Reply) => code ?? status

const sum = (counts: Record<string, number>) => Object.values(counts).reduce((total, count) => total + count, 0)
