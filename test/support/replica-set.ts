import { mongo } from 'mongoose'
import { onTestFinished, vi } from 'vitest'
import { type Mongod, startMongod } from './mongod.js'

const hostOf = ({ port }: Mongod) => `127.0.0.1:${port}`

async function command(member: Mongod, body: object) {
  const client = new mongo.MongoClient(`mongodb://${hostOf(member)}`, { directConnection: true })
  return client
    .db('admin')
    .command(body)
    .finally(() => client.close())
}

/** Three members with MongoDB's own election settings. */
export async function startReplicaSet() {
  const members: Mongod[] = []
  while (members.length < 3) {
    const member = await startMongod(['--replSet', 'drill', '--oplogSize', '64'])
    onTestFinished(() => member.close())
    members.push(member)
  }
  const listed = members.map((member, _id) => ({ _id, host: hostOf(member) }))
  await command(members[0], { replSetInitiate: { _id: 'drill', members: listed } })

  async function primaryOfWholeSet() {
    const roles = await Promise.all(members.map((member) => command(member, { hello: 1 })))
    return roles.filter((role) => role.secondary).length === 2 && members.find((_, at) => roles[at].isWritablePrimary)
  }
  return {
    url: `mongodb://${members.map(hostOf)}/menshen?replicaSet=drill`,
    members,
    stepDown: (primary: Mongod) => command(primary, { replSetStepDown: 15 }),
    primary: () => vi.waitUntil(primaryOfWholeSet, { timeout: 90_000, interval: 500 }),
  }
}
