import { median, percentile } from './race.mjs'

/** Round by round where both have rounds, since neighbours in time share the machine's mood. */
function ratioOf(figure, baseline) {
  if (!figure.rounds || !baseline.rounds) return { ratio: figure.value / baseline.value }
  const ratios = figure.rounds.map((value, round) => value / baseline.rounds[round])
  return { ratio: median(ratios), quartiles: [percentile(ratios, 0.25), percentile(ratios, 0.75)] }
}

/**
 * The figures of all heats, each with its ratio to the first baseline in its own heat. The baselines are shown as they
 * were in the first.
 */
export function standings(heats, baselineCount = 1) {
  return heats.flatMap((heat, index) =>
    heat
      .slice(index === 0 ? 0 : baselineCount)
      .map((figure) =>
        figure.notRun || heat[0].notRun ? figure : { ...figure, ofBaseline: ratioOf(figure, heat[0]).ratio },
      ),
  )
}

/** The targets that `judge` sets for each of Menshen's figures with churn, given the baselines of its heat. */
export const targetsOf = (heats, judge) =>
  heats.flatMap((heat) =>
    heat.filter(({ name }) => /^Menshen.*(cookie|bearer)$/.test(name)).flatMap((ours) => judge(ours, ...heat)),
  )

function compare(figure, baseline, target, holds) {
  const row = { figure, baseline, target }
  if (figure.notRun || baseline.notRun) return { ...row, result: 'not run' }
  const measured = ratioOf(figure, baseline)
  return { ...row, ...measured, result: holds(measured.ratio) ? 'met' : 'MISSED' }
}

export const atLeast = (factor, figure, baseline) =>
  compare(figure, baseline, `≥ ${factor}`, (ratio) => ratio >= factor)
export const atMost = (factor, figure, baseline) => compare(figure, baseline, `≤ ${factor}`, (ratio) => ratio <= factor)
export const aheadOf = (figure, baseline) => compare(figure, baseline, '> 1', (ratio) => ratio > 1)
export const under = (figure, baseline) => compare(figure, baseline, '< 1', (ratio) => ratio < 1)
