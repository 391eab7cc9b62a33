import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { decodeJwt } from 'jose'
import { expect, vi } from 'vitest'
import type { StoreServer } from '../../support/store-server.js'
import type { Gateway } from '../site.js'
import { tokenFor } from './admin.js'
import type { Probe } from './probe.js'

export interface Fault {
  readonly name: string
  /** The revocations are spread over this time. */
  readonly lastsMs: number
  /** What a request may get meanwhile, in place of a verdict. */
  readonly excuses?: readonly Probe['status'][]
  /** The only node that can revoke. */
  readonly spares?: number
  readonly killsCommands?: boolean
  /** Runs before the victims sign in. */
  before?(): Promise<unknown>
  /** Resolves once the fault is mended. */
  strike?(): Promise<unknown>
}

export const calm: Fault = { name: 'no fault', lastsMs: 4000 }

export const commandsKilled: Fault = { name: 'commands killed', lastsMs: 8000, killsCommands: true }

export function frozen(name: string, part: Pick<StoreServer, 'freeze' | 'thaw'>, lastsMs = 6000): Fault {
  async function strike() {
    part.freeze()
    await setTimeout(lastsMs)
    part.thaw()
  }
  return { name, lastsMs, excuses: [503], strike }
}

export function killed(name: string, server: () => StoreServer | Promise<StoreServer>, lastsMs = 2000): Fault {
  let target: StoreServer
  async function before() {
    target = await server()
  }
  async function strike() {
    await target.stop()
    await setTimeout(lastsMs)
    await target.restart()
  }
  return { name, lastsMs, excuses: [503], before, strike }
}

export function nodeKilled(node: Gateway): Fault {
  return { name: 'node killed', lastsMs: 4000, excuses: [503, 'no answer'], strike: () => node.crashAndStart() }
}

/** For the second node. When it thaws, it may close connections that it takes to have been idle. */
export function nodeFrozen(node: Gateway): Fault {
  const signals = { freeze: () => process.kill(node.pid(), 'SIGSTOP'), thaw: () => process.kill(node.pid(), 'SIGCONT') }
  return { ...frozen('node frozen', signals, 15_000), excuses: [503, 'no answer'], spares: 0 }
}

export const withShiftedClock = { env: { NODE_OPTIONS: `--import ${new URL('shifted-clock.mjs', import.meta.url)}` } }

/** The clock is off from before the victims sign in, and is set right among the last revocations. */
export function clockOff(node: Gateway, minutes: number): Fault {
  async function shift(by: number) {
    writeFileSync(join(node.cwd, 'clock'), String(by * 60_000))
    process.kill(node.pid(), 'SIGUSR2')
    await vi.waitFor(async () => {
      const { iat } = decodeJwt(await tokenFor(node, 'root'))
      expect((iat - Date.now() / 1000) / 60).toBeCloseTo(by, 0)
    }, 10_000)
  }
  return {
    name: `clock ${minutes > 0 ? 'ahead' : 'behind'}`,
    lastsMs: 5000,
    before: () => shift(minutes),
    strike: () => setTimeout(4000).then(() => shift(0)),
  }
}
