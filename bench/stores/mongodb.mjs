import { cores, freePort, need, startServer } from '../harness/processes.mjs'

/** Starts a mongod on the folder. */
export async function mongodb(folder, core = cores.load) {
  const port = await freePort()
  const command = [
    ...[need(process.env.MONGOD_BIN ?? 'mongod'), '--dbpath', folder, '--port', port, '--bind_ip', '127.0.0.1'],
    ...['--nounixsocket', '--quiet', '--wiredTigerCacheSizeGB', 1],
    ...['--setParameter', 'diagnosticDataCollectionEnabled=false'],
  ]
  const { stop } = await startServer('mongod', command, { port, core })
  const url = `mongodb://127.0.0.1:${port}/menshen`

  async function connected(work) {
    const { default: mongoose } = await import('mongoose')
    const client = await mongoose.mongo.MongoClient.connect(url)
    return work(client.db()).finally(() => client.close())
  }

  return {
    url,
    stop,
    batchSize: 2000,
    insertSessions: (sessions) =>
      connected((db) =>
        db.collection('menshen_sessions').insertMany(sessions.map(({ id, ...rest }) => ({ _id: id, ...rest }))),
      ),
    opcounters: () => connected(async (db) => (await db.command({ serverStatus: 1 })).opcounters),
  }
}
