import type { Metrics } from '../metrics.js'
import type { Store } from './store.js'

/** The same store, with each call of the parts that requests depend on timed as `part.method`. */
export function timed(store: Store, metrics: Metrics): Store {
  const timedPart = <Name extends 'accounts' | 'sessions' | 'records' | 'counters' | 'keys' | 'changes'>(
    name: Name,
  ): Store[Name] => {
    const methods = Object.entries(store[name]).map(([method, call]) => [
      method,
      (...args: unknown[]) => metrics.timeStore(`${name}.${method}`, () => call(...args)),
    ])
    return Object.fromEntries(methods)
  }
  return {
    ...store,
    accounts: timedPart('accounts'),
    sessions: timedPart('sessions'),
    records: timedPart('records'),
    counters: timedPart('counters'),
    keys: timedPart('keys'),
    changes: timedPart('changes'),
  }
}
