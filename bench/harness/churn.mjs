import { options } from './options.mjs'

const stepMs = 50

export const anyOf = (list) => list[Math.floor(Math.random() * list.length)]

/**
 * A sign-in, a sign-out and a change in turn, one every 50 ms however slowly they are answered. `signIn` gives the
 * function that signs out again. Without `change`, its turn is skipped.
 */
export function churnOf({ signIn, change }) {
  const signedIn = []
  function open() {
    signedIn.push(signIn())
    return signedIn.at(-1)
  }
  const close = async () => (await signedIn.shift())()
  const steps = [open, close, change]
  let turn = 0
  let completed = 0

  /** Gives the function that stops it, and that rejects if any reply was wrong. */
  function start() {
    const began = performance.now()
    const outcomes = []
    const timer = setInterval(() => {
      while (outcomes.length < Math.round((performance.now() - began) / stepMs)) {
        const step = steps[turn++ % steps.length]
        outcomes.push(
          step?.().then(
            () => void completed++,
            (error) => error,
          ),
        )
      }
    }, stepMs)
    return async () => {
      clearInterval(timer)
      const failure = (await Promise.all(outcomes)).find(Boolean)
      if (failure) throw failure
    }
  }

  /** Without the pauses, so that its code is soon compiled as on a server that has been running for a while. */
  async function warmUp(count) {
    for (let done = 0; done < count; done++) await steps[turn++ % steps.length]?.()
  }

  return { start, warmUp, completed: () => completed }
}

/** The mean rate over the runs, and whether Menshen was spared much of its churn. A slow peer may be. */
export function achievedChurn({ churn, peer }, runs) {
  if (!churn) return {}
  const churnRate = runs.reduce((sum, run) => sum + run.churnRate, 0) / runs.length
  return { churnRate, ...(churnRate < (1000 / stepMs) * 0.8 && !peer && !options.quick && { churnFellShort: true }) }
}
