import type { Config } from '../config/schema.js'
import type { Logger } from '../log.js'
import { type Metrics, serveMetrics } from '../metrics.js'
import { Changes } from '../store/changes.js'
import { openStore } from '../store/open.js'
import type { Store } from '../store/store.js'
import { timed } from '../store/timed.js'
import { watched } from '../store/watched.js'
import type { Scope } from './scope.js'

/** What lasts as long as the process. Everything else is built again at a reload. */
export interface Ground {
  readonly log: Logger
  readonly store: Store
  readonly changes: Changes
  readonly metrics: Metrics | undefined
}

/** The keys that a reload leaves alone: those of the ground and the socket, and two that every cookie depends on. */
export const keysForRestart = ['publicUrl', 'listen', 'store', 'sessionStore', 'secret', 'metrics', 'log'] as const

export async function openGround(config: Config, log: Logger, { onClose }: Scope): Promise<Ground> {
  const opened = await openStore(config.store, log, config.sessionStore)
  onClose(() => opened.close())
  const metrics = config.metrics && (await serveMetrics(config.metrics))
  onClose(() => metrics?.close())
  const store = metrics ? timed(opened, metrics) : opened
  const changes = new Changes(store.changes, log)
  onClose(() => changes.close())
  return { log, metrics, changes, store: watched(store, changes) }
}
