const width = 760
const labelWidth = 300
const longestBar = 380
const rowHeight = 24

/** Bars on one scale. It brings its own background, so that it reads the same on light and dark pages. */
export function chart(scenarios) {
  const measured = ({ figures }) => figures.filter(({ notRun }) => !notRun).sort((a, b) => b.ofBaseline - a.ofBaseline)
  const most = Math.max(...scenarios.flatMap(measured).map(({ ofBaseline }) => ofBaseline))
  const parts = []
  let y = 0
  for (const scenario of scenarios) {
    y += 34
    parts.push(`<text x="16" y="${y}" font-size="15" font-weight="600">${scenario.title} (bare Koa = 1)</text>`)
    y += 4
    for (const { name, ofBaseline } of measured(scenario)) {
      y += rowHeight
      const length = Math.max(1, Math.round((ofBaseline / most) * longestBar))
      const fill = name.startsWith('Menshen') ? '#c0392b' : '#8c959f'
      parts.push(
        `<text x="${labelWidth}" y="${y}" text-anchor="end">${name}</text>`,
        `<rect x="${labelWidth + 8}" y="${y - 13}" width="${length}" height="17" rx="2" fill="${fill}"/>`,
        `<text x="${labelWidth + 14 + length}" y="${y}">${ofBaseline.toFixed(2)}</text>`,
      )
    }
  }
  const height = y + 22
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="#1f2328">
<title>The rate of access checks, against bare Koa: Menshen and its peers, each on one core</title>
<rect x="0.5" y="0.5" width="${width - 1}" height="${height - 1}" rx="8" fill="#fff" stroke="#d0d7de"/>
${parts.join('\n')}
</svg>
`
}
