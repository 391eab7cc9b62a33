// Preloaded into a node. At SIGUSR2, its clock goes off by the milliseconds in the file "clock" of its folder.
import { readFileSync } from 'node:fs'

const trueNow = Date.now
let offsetMs = 0

Date.now = () => trueNow() + offsetMs
globalThis.Date = new Proxy(Date, {
  construct: (target, given, subclass) => Reflect.construct(target, given.length > 0 ? given : [Date.now()], subclass),
})
process.on('SIGUSR2', () => {
  offsetMs = Number(readFileSync('clock', 'utf8'))
})
