import { kinds } from './kinds.js'
import type { Plan } from './victim.js'

/** The kinds in turn without end, each by every credential and at every node. */
export function* plansOf(names: readonly string[], vias = ['cookie', 'bearer', 'key']): Generator<Plan, never> {
  for (let round = 0; ; round++) {
    for (const [index, kind] of names.entries()) {
      const own = kinds[kind].vias.filter((via) => vias.includes(via))
      const turn = round + index
      yield { kind, via: own[Math.floor(turn / 2) % own.length], at: turn % 2 }
    }
  }
}

export const take = (plans: Iterator<Plan, never>, length: number) => Array.from({ length }, () => plans.next().value)
