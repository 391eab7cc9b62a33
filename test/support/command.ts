import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'

// `npm test` builds this. After `npx vitest` alone it may be stale.
const main = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url))

export interface CommandOptions {
  cwd?: string
  stdin?: string | Buffer
  env?: Record<string, string | undefined>
  /** Runs in place of the built command. */
  program?: string[]
}

export interface RunningCommand {
  url: string
  /** Standard output and error so far. */
  readonly output: string
  child: ChildProcess
  /** Resolves to the exit code, or to null if the signal killed it. */
  stop(signal?: NodeJS.Signals): Promise<number | null>
}

export function launch(args: string[], { cwd, stdin, env, program = [process.execPath, main] }: CommandOptions) {
  const [file, ...leading] = program
  const child = spawn(file, [...leading, ...args], { cwd, env: { ...process.env, PORT: undefined, ...env } })
  const seen = { stdout: '', stderr: '', output: '' }
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      seen[stream] += text
      seen.output += text
    })
  }
  // A command may exit without reading its input.
  child.stdin.on('error', () => {}).end(stdin)
  return { child, seen, exited: once(child, 'close').then(([code]) => code as number | null) }
}

export async function runCommand(args: string[], options: CommandOptions = {}) {
  const { seen, exited } = launch(args, options)
  const code = await exited
  return { code, ...seen }
}

/** Resolves once the command listens. The caller stops it. */
export async function startCommand(args: string[], options: CommandOptions = {}): Promise<RunningCommand> {
  const { child, seen, exited } = launch(args, options)
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', () => {
      const match = /listening on (\S+)\n/.exec(seen.stdout)
      if (match) resolve(match[1])
    })
    exited.then((code) => reject(new Error(`Exited with ${code} before it listened:\n${seen.output}`)), reject)
  })
  return {
    url,
    child,
    get output() {
      return seen.output
    },
    stop(signal = 'SIGTERM') {
      child.kill(signal)
      return exited
    },
  }
}

/** A folder with these files, removed when the current test ends. */
export function folderWith(files: Record<string, string | Buffer> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'menshen-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}
