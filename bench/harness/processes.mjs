import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'

export const inBench = (...parts) => join(fileURLToPath(new URL('..', import.meta.url)), ...parts)
export const scratch = mkdtempSync(join(tmpdir(), 'menshen-bench-'))

const statusOf = (pid, field) =>
  new RegExp(`^${field}:\\s*(\\S+)`, 'm').exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]

/** Of all its threads. `stat` would give the sum, but only in hundredths of a second. */
function cpuSecondsOf(pid) {
  let nanos = 0
  for (const thread of readdirSync(`/proc/${pid}/task`)) {
    try {
      nanos += Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10)
    } catch {
      // The thread has just ended.
    }
  }
  return nanos / 1e9
}

function allowedCores() {
  const list = process.platform === 'linux' ? statusOf('self', 'Cpus_allowed_list') : '0'
  const each = list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number)
    return Array.from({ length: last - first + 1 }, (_, index) => String(first + index))
  })
  if (each.length < 2) throw new Error('The benchmark needs Linux and two cores.')
  return { server: each[0], load: each[1], all: list }
}

export const cores = allowedCores()

const children = new Set()
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
  rmSync(scratch, { recursive: true, force: true, maxRetries: 3 })
})
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130))

export function spawnOn(core, command, settings) {
  const child = spawn('taskset', ['-c', core, ...command.map(String)], settings)
  children.add(child)
  return child.on('exit', () => children.delete(child))
}

/** For as long as this process makes load. */
export async function onLoadCore(work) {
  const pin = (core) => execFileSync('taskset', ['-acp', core, String(process.pid)])
  pin(cores.load)
  try {
    return await work()
  } finally {
    pin(cores.all)
  }
}

export async function freePort() {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

async function isListening(port) {
  const socket = connect(port, '127.0.0.1')
  const connected = await once(socket, 'connect').catch(() => false)
  socket.destroy()
  return connected !== false
}

/** Resolves once it listens. It is given its port in `PORT`, and runs until `stopAll`. */
export async function startServer(name, command, { port, core = cores.server, env }) {
  const log = join(scratch, `${port}.log`)
  const output = openSync(log, 'w')
  const child = spawnOn(core, command, {
    cwd: scratch,
    stdio: ['ignore', output, output],
    env: { ...process.env, NODE_ENV: 'production', PORT: port, ...env },
  })
  closeSync(output)
  const deadline = Date.now() + 120_000
  while (!(await isListening(port))) {
    if (!children.has(child) || Date.now() > deadline) {
      throw new Error(`${name} did not start:\n${readFileSync(log, 'utf8').slice(-2000)}`)
    }
    await setTimeout(50)
  }
  const megabytes = (field) => Number(statusOf(child.pid, field)) / 1024
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    residentMb: () => megabytes('VmRSS'),
    peakMb: () => megabytes('VmHWM'),
    cpuSeconds: () => cpuSecondsOf(child.pid),
    stop: () => stop(child),
  }
}

export async function startScript(script, settings) {
  return startServer(script, [process.execPath, inBench('peers', script)], { port: await freePort(), ...settings })
}

async function stop(child) {
  if (!children.has(child)) return
  const exited = once(child, 'exit')
  child.kill('SIGTERM')
  const impatience = globalThis.setTimeout(() => child.kill('SIGKILL'), 30_000)
  await exited
  clearTimeout(impatience)
}

/** Last started, first stopped, so that a database outlasts its users. */
export async function stopAll() {
  for (const child of [...children].reverse()) await stop(child)
}

/** Stops the servers that `work` has started, once it is done. */
export async function withOwnServers(work) {
  const earlier = new Set(children)
  try {
    return await work()
  } finally {
    for (const child of [...children].reverse()) if (!earlier.has(child)) await stop(child)
  }
}

export function isInstalled(command) {
  try {
    execFileSync('sh', ['-c', 'command -v "$0"', command])
    return true
  } catch {
    return false
  }
}

/** A server that this machine cannot provide. Its figures are reported as not run. */
export class Unavailable extends Error {}

export function need(command) {
  if (!isInstalled(command)) throw new Unavailable(`${command} is not on PATH`)
  return command
}
