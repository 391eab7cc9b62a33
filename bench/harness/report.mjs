import { percentile, whole } from './race.mjs'

const saturated = 0.9

const number = (value) => (value >= 1000 || Number.isInteger(value) ? whole(value) : value.toFixed(value < 10 ? 2 : 1))
const percent = (share) => `${(share * 100).toFixed(share < 0.1 ? 1 : 0)}%`
const amount = ({ notRun, value, unit }) => (notRun ? 'not run' : `${number(value)} ${unit}`)

/** Columns that are empty throughout are left out. */
function table(rows, columns) {
  const shown = Object.entries(columns).filter(([, cell]) => rows.some((row) => cell(row) !== undefined))
  const line = (cells) => `| ${cells.join(' | ')} |`
  return [
    line(shown.map(([title]) => title)),
    `|${'-|'.repeat(shown.length)}`,
    ...rows.map((row) => line(shown.map(([, cell]) => cell(row) ?? ''))),
  ].join('\n')
}

const optional = (field, format) => (row) => (row[field] === undefined ? undefined : format(row[field]))

function bottlenecks(figures) {
  const warnings = { wrkBusy: 'wrk was the bottleneck', loadCoreBusy: 'The core that wrk shares was full' }
  return Object.entries(warnings).flatMap(([field, warning]) => {
    const names = figures.filter((figure) => figure[field] > saturated).map(({ name }) => name)
    return names.length > 0 ? `**${warning}**, so these may be faster than shown: ${names.join('; ')}.` : []
  })
}

export function scenarioReport({ title, figures, targets, notes }) {
  const measured = table(figures, {
    Measured: ({ name }) => name,
    Figure: (figure) => (figure.notRun ? `not run: ${figure.notRun}` : amount(figure)),
    Quartiles: optional('rounds', (rounds) =>
      [0.25, 0.75].map((share) => number(percentile(rounds, share))).join(' to '),
    ),
    'Of the first': optional('ofBaseline', (ratio) => ratio.toFixed(2)),
    'CPU per request, µs': optional('cpuUs', number),
    'p99, ms': optional('p99Ms', number),
    Checks: optional('checks', whole),
    Reads: optional('counts', (counts) =>
      Object.entries(counts)
        .map(([name, count]) => `${name} ${whole(count)}`)
        .join(', '),
    ),
    'Churn a second': optional('churnRate', (rate) => rate.toFixed(1)),
    'CPU of wrk': optional('wrkBusy', percent),
    'Its whole core': optional('loadCoreBusy', percent),
  })
  return [`## ${title}`, measured, targetTable(targets), ...notes, ...bottlenecks(figures), ''].join('\n\n')
}

function targetTable(targets) {
  return table(targets, {
    Work: ({ figure }) => figure.name,
    Figure: ({ figure }) => amount(figure),
    Against: ({ baseline }) => `${baseline.name}: ${amount(baseline)}`,
    Ratio: optional('ratio', (ratio) => ratio.toFixed(3)),
    Quartiles: optional('quartiles', (both) => both.map((ratio) => ratio.toFixed(2)).join(' to ')),
    Target: ({ target }) => target,
    Result: ({ result }) => result,
  })
}

export function tally(scenarios) {
  const results = scenarios.flatMap(({ targets }) => targets.map(({ result }) => result))
  const count = (wanted) => `${results.filter((result) => result === wanted).length} ${wanted}`
  return `Targets: ${['met', 'MISSED', 'not run'].map(count).join(', ')}.`
}
