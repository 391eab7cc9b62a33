import { mongo } from 'mongoose'
import { onTestFinished } from 'vitest'

/** The database through the driver alone, until the test ends. */
export async function connect(url: string) {
  const client = await mongo.MongoClient.connect(url)
  onTestFinished(() => client.close())
  return client.db()
}
