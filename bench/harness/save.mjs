import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { chart } from './chart.mjs'
import { inBench } from './processes.mjs'

const file = inBench('results.json')
const picture = inBench('../docs/images/performance.svg')

const rounded = (_, value) => (typeof value === 'number' ? Math.round(value * 1000) / 1000 : value)

/** Replaces the scenarios that ran and keeps the others that are `known`, each with the conditions of its own run. */
export function save(results, conditions, known) {
  const earlier = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {}
  const saved = Object.fromEntries(known.map((name) => [name, earlier[name]]))
  for (const [name, { targets, ...scenario }] of Object.entries(results)) {
    const named = targets.map((row) => ({ ...row, figure: row.figure.name, baseline: row.baseline.name }))
    saved[name] = { ...conditions, ...scenario, targets: named }
  }
  writeFileSync(file, `${JSON.stringify(saved, rounded, 2)}\n`)
  const biome = inBench('../node_modules/.bin/biome')
  if (existsSync(biome)) execFileSync(biome, ['format', '--write', file], { cwd: inBench('..') })
  console.error(`Wrote ${file}`)

  const charted = [saved.crowd, saved.sessions].filter(Boolean)
  if (charted.length === 0) return
  writeFileSync(picture, chart(charted))
  console.error(`Wrote ${picture}`)
}
