import { parseArgs } from 'node:util'

export const usage = `Usage: npm run bench -- [SCENARIO…] [OPTION…]
  --quick        small stores and one short round: shows that it runs, and measures nothing
  --no-peers     only Menshen and the bare baselines
  --only REGEX   only the servers whose name matches, such as "sqlite.*cookie|koa"
  --rounds N     interleaved rounds (15; 3 for password, flood and qq)
  --seconds N    length of a round (1; 3 for password and flood; reads takes 8 times as long)
  --warm-up N    seconds of warm-up (3; peers that need more get more)
  --minutes N    length of the soak (10)
  --profile      run Menshen under --cpu-prof, into bench/profiles/
  --write        save bench/results.json and docs/images/performance.svg`

const flag = { type: 'boolean', default: false }
const text = { type: 'string' }
const known = { quick: flag, 'no-peers': flag, profile: flag, write: flag, help: flag }

function read() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { ...known, only: text, rounds: text, seconds: text, minutes: text, 'warm-up': text },
  })
  const { quick, write, profile, only } = values
  const count = (name, ordinary) => {
    if (values[name] === undefined) return quick ? 1 : ordinary
    if (!/^[1-9]\d{0,2}$/.test(values[name])) throw new Error(`--${name} must be a whole number from 1 to 999.`)
    return Number(values[name])
  }
  if (write && (quick || profile || only)) throw new Error('--write does not go with --quick, --profile or --only.')
  return {
    ...values,
    names: positionals,
    peers: !values['no-peers'],
    only: new RegExp(only ?? '', 'i'),
    rounds: count('rounds', 15),
    seconds: count('seconds', 1),
    // For sign-ins, which are too slow for short rounds.
    long: { rounds: count('rounds', 3), seconds: count('seconds', 3) },
    warmUp: count('warm-up', 3),
    minutes: count('minutes', 10),
  }
}

function readOrExit() {
  try {
    return read()
  } catch (error) {
    console.error(`${error.message}\n${usage}`)
    process.exit(2)
  }
}

export const options = readOrExit()
