import { setTimeout } from 'node:timers/promises'
import { expect, onTestFinished, vi } from 'vitest'
import type { Gateway } from '../site.js'
import type { Admin } from './admin.js'
import { fewAtOnce } from './few-at-once.js'
import { enrol, type Person, type Via } from './people.js'
import { type Probe, probe } from './probe.js'

/** The steady load: people who are never revoked, and so must never be refused. */
export class Bystanders {
  /** What a fault excuses while it lasts. */
  excused: readonly Probe['status'][] = []
  readonly answers: Record<string, number> = {}
  readonly #people: Person[] = []
  readonly #surprises = new Set<Probe['status']>()
  #lastFailedAt = 0
  #loops: Promise<void>[] = []
  #running = false

  async enrol(node: Gateway, admin: Admin, via: Via, length: number) {
    this.#people.push(...(await fewAtOnce(Array.from({ length }), () => enrol(node, admin, via))))
  }

  /** Each loop sends at most 50 requests a second to its node. */
  start(nodes: readonly Gateway[], loopsPerNode: number) {
    this.#running = true
    this.#loops = nodes.flatMap((node) => Array.from({ length: loopsPerNode }, () => this.#keepAsking(node)))
    onTestFinished(() => this.stop())
  }

  async stop() {
    this.#running = false
    await Promise.all(this.#loops)
  }

  /** Waits until nobody has been turned away for a second, and excuses nothing from then on. */
  async recovered() {
    await vi.waitUntil(() => performance.now() - this.#lastFailedAt > 1000, { timeout: 60_000 })
    this.excused = []
  }

  /** Checks that nobody has been refused, and that every one of them is let in now. */
  async verify(nodes: readonly Gateway[]) {
    await fewAtOnce(this.#people, (person) => Promise.all(nodes.map((node) => this.#ask(node, person))))
    expect([...this.#surprises], 'answers to people who were never revoked').toEqual([])
  }

  async #keepAsking(node: Gateway) {
    while (this.#running) {
      const person = this.#people[Math.floor(Math.random() * this.#people.length)]
      await Promise.all([this.#ask(node, person), setTimeout(20)])
    }
  }

  async #ask(node: Gateway, { credential }: Person) {
    const excusedAtFirst = this.excused
    const { status, answeredAt } = await probe(node, credential)
    this.answers[status] = (this.answers[status] ?? 0) + 1
    if (status === 200) return
    this.#lastFailedAt = answeredAt
    if (![...excusedAtFirst, ...this.excused].includes(status)) this.#surprises.add(status)
  }
}
