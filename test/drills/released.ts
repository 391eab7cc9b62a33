import { execFileSync } from 'node:child_process'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { type CommandOptions, folderWith } from '../support/command.js'

const commit = '609fe3e'
const root = fileURLToPath(new URL('../..', import.meta.url))

/** Builds the released version from git's history, on this checkout's packages, and gives the way to run it. */
export function buildReleased(): CommandOptions {
  const cwd = folderWith()
  execFileSync('git', ['archive', '--output', join(cwd, 'source.tar'), commit], { cwd: root })
  execFileSync('tar', ['-xf', 'source.tar'], { cwd })
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'))
  // Not by its build script, which might install through the link.
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { cwd, stdio: 'inherit' })
  return { program: [process.execPath, join(cwd, 'dist/cli/main.js')] }
}
