import { randomUUID } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { cores, inBench, scratch, spawnOn } from './processes.mjs'

/** A list for `load`, of rows that are a user's name and a header line. */
export function listOf(rows) {
  const file = join(scratch, `${randomUUID()}.tsv`)
  writeFileSync(file, rows.map((row) => `${row.join('\t')}\n`).join(''))
  return file
}

function ticksOf(core) {
  const line = new RegExp(`^cpu${core} (.*)`, 'm').exec(readFileSync('/proc/stat', 'utf8'))[1]
  const ticks = line.split(' ').slice(0, 8).map(Number)
  return { idle: ticks[3] + ticks[4], all: ticks.reduce((sum, each) => sum + each) }
}

function startWrk(target, { seconds, leadIn = 0, passes = 0 }) {
  const { url, credentials, headers, status = 200, identityHeader = 'Remote-User' } = target
  const { connections = 64, pauseMs = 0, bodySize = -1 } = target
  const giveUpAfter = Math.ceil(leadIn + seconds) + (passes > 0 ? 300 : 20)
  const command = [
    ...['wrk', '-t1', `-c${connections}`, `-d${giveUpAfter}s`, '--timeout', '20s', '-s', inBench('harness/check.lua')],
    ...Object.entries(headers).flatMap(([header, value]) => ['-H', `${header}: ${value}`]),
    ...[url, '--', credentials, status, identityHeader, pauseMs, bodySize, leadIn, seconds, passes],
  ]
  return spawnOn(cores.load, command, { stdio: ['ignore', 'pipe', 'inherit'] })
}

/**
 * Runs wrk once, beside the target's churn, and rejects if any response is wrong or missing. After `leadIn` seconds it
 * measures for `seconds`. With `passes`, it takes the credentials in order, and goes on for that many passes over them.
 */
export async function load(target, timing) {
  const { name, server, churn } = target
  const sample = () => ({ cpu: server.cpuSeconds(), churned: churn?.completed(), ...ticksOf(cores.load) })
  const wrk = startWrk(target, timing)
  const stopChurn = churn?.start()
  const marks = {}
  try {
    for await (const line of createInterface(wrk.stdout)) {
      const [mark, ...fields] = line.split('\t')
      marks[mark] = { fields, ...((mark === 'OPENED' || mark === 'CLOSED') && sample()) }
      if (mark === 'CLOSED') wrk.kill('SIGINT')
    }
  } finally {
    await stopChurn?.()
  }

  const { OPENED: before, CLOSED: after, DONE: done } = marks
  if (!done) throw new Error(`wrk failed on ${name}.`)
  const [allRequests, p99, socketErrors, wrong] = done.fields.map(Number)
  if (wrong > 0)
    throw new Error(`${name}: ${wrong} of ${allRequests} responses were wrong. The first: ${done.fields[4]}.`)
  if (socketErrors > 0) throw new Error(`${name}: ${socketErrors} socket errors or timeouts.`)
  if (!after) throw new Error(`${name} gave only ${allRequests} responses.`)
  const [requests, seconds, wrkCpu] = after.fields.map(Number)
  return {
    allRequests,
    rate: requests / seconds,
    cpuUs: ((after.cpu - before.cpu) / requests) * 1e6,
    p99Ms: p99 / 1000,
    wrkBusy: wrkCpu / seconds,
    loadCoreBusy: 1 - (after.idle - before.idle) / (after.all - before.all),
    ...(churn && { churnRate: (after.churned - before.churned) / seconds }),
  }
}
