// Times each page of the console at 1,000 and at 1,000,000 accounts, on both stores, through the built command.
// Usage: npm run build && node bench/console.mjs [SMALL LARGE]
import { startMenshen } from './harness/menshen.mjs'
import { options } from './harness/options.mjs'
import { stopAll, Unavailable } from './harness/processes.mjs'
import { admin as boss, password, usernameOf } from './harness/site.mjs'
import { Visitor } from './harness/visitor.mjs'
import { seeded } from './stores/seed.mjs'

const sizes = options.names.length > 0 ? options.names.map(Number) : [1000, 1_000_000]
if (sizes.length !== 2 || !sizes.every((size) => size > 0 && size % 1000 === 0)) {
  console.error('Give two numbers of accounts, each a multiple of 1000.')
  process.exit(2)
}
const warmUps = 10
const views = 41
const api = '/auth/admin/api'

async function openConsole(kind, accounts) {
  const { config } = await seeded(kind, { accounts, sessions: 100 })
  const admin = new Visitor(await startMenshen(`Menshen, ${kind}, ${accounts}`, { ...config, users: [boss] }))
  const [, _csrf] = /name="_csrf" value="([^"]+)/.exec((await admin.send('/login', [200])).content)
  await admin.send('/login', [303], { form: { username: boss.username, password, _csrf } })
  const time = async (path) => (await admin.send(path, [200])).ms

  // Only the first view counts the users of a large store, and it does so again every five minutes.
  const firstView = await time('/auth/admin')
  const { total } = await admin.json(`${api}/user-counts`)
  if (total !== accounts + 1) throw new Error(`${kind} counted ${total} users, not ${accounts + 1}`)

  const [middle] = (await admin.json(`${api}/users?search=${usernameOf(accounts / 2)}`)).users
  const halfWay = `t${middle.createdAt}_${Buffer.from(middle.id).toString('base64url')}`
  const paths = {
    Overview: '/auth/admin?range=30d',
    Users: '/auth/admin/users',
    'Users, half way down': `/auth/admin/users?after=${halfWay}`,
    'Users, by name': '/auth/admin/users?search=user1',
    'Users, by nickname': '/auth/admin/users?search=用户1',
    'Users, by status': '/auth/admin/users?status=locked',
    'Users, by a rare authority': '/auth/admin/users?authority=ROLE_ADMIN',
    'Users, by a common authority': '/auth/admin/users?authority=ROLE_USER',
    'One user': `/auth/admin/users/${middle.id}`,
    'Audit log': '/auth/admin/audit',
    Providers: '/auth/admin/providers',
  }
  return { firstView, paths, time, leave: () => admin.leave() }
}

const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1]
const printRow = (page, [small, large]) =>
  console.log(`| ${page} | ${small.toFixed(1)} ms | ${large.toFixed(1)} ms | ${(large / small).toFixed(2)} |`)

async function measure(kind) {
  const consoles = []
  for (const size of sizes) consoles.push(await openConsole(kind, size))
  console.log(`\n| ${kind} | ${sizes.map((size) => size.toLocaleString('en')).join(' | ')} | Ratio |\n|-|-|-|-|`)
  printRow(
    'Overview, first view',
    consoles.map(({ firstView }) => firstView),
  )
  for (const page of Object.keys(consoles[0].paths)) {
    const times = consoles.map(() => [])
    // In turns, since a machine's speed drifts.
    for (let view = 0; view < warmUps + views; view++) {
      for (const [at, { time, paths }] of consoles.entries()) times[at].push(await time(paths[page]))
    }
    printRow(
      page,
      times.map((all) => median(all.slice(warmUps))),
    )
  }
  for (const { leave } of consoles) leave()
}

for (const kind of ['SQLite', 'MongoDB']) {
  try {
    await measure(kind)
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error
    console.log(`\n${kind} was not run: ${error.message}.`)
  } finally {
    await stopAll()
  }
}
