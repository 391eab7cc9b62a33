import { randomUUID, sign } from 'node:crypto'
import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseConfig } from '../../dist/config/parse.js'
import { fingerprint, newSecret } from '../../dist/secrets.js'
import { storedKeys } from '../../dist/tokens/token-keys.js'
import { onBase } from '../../dist/wiring/base.js'
import { password, publicUrl, sessionCookie, siteConfig, usernameOf } from '../harness/site.mjs'

const tenYears = 10 * 365 * 86_400

/** Opens a store with the built code, which also creates it. */
export const withBase = (config, work) =>
  onBase(parseConfig({ ...siteConfig, log: { level: 'error' }, ...config }), {}, (base) =>
    work(base).finally(base.close),
  )

/** Rising ids are much quicker to index than random ones. */
const idOf = (index) => index.toString(16).padStart(8, '0') + randomUUID().slice(8)

const encoded = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')

function accessToken({ alg, kid, privateKey }, account, sid) {
  const iat = Math.floor(Date.now() / 1000)
  const about = { sid, preferred_username: account.username, iss: publicUrl, aud: publicUrl, sub: account.id }
  const signed = `${encoded({ alg, kid, typ: 'JWT' })}.${encoded({ ...about, jti: randomUUID(), iat, exp: iat + tenYears })}`
  const signature = sign('sha256', Buffer.from(signed), { key: privateKey, dsaEncoding: 'ieee-p1363' })
  return `${signed}.${signature.toString('base64url')}`
}

/** A line for each of the seed's lists. */
function signIn(key, account) {
  const secret = newSecret()
  const id = fingerprint(secret)
  const token = accessToken(key, account, id)
  return {
    people: [account.username, account.id, id, fingerprint(token)],
    cookie: [account.username, `Cookie: ${sessionCookie}=${secret}`],
    bearer: [account.username, `Authorization: Bearer ${token}`],
  }
}

/** On a busy machine MongoDB may miss the store's deadline. Writing a batch again does no harm. */
const insert = (store, batch, tries = 5) =>
  store.accounts
    .insertMany(batch)
    .catch((error) => (tries > 1 ? insert(store, batch, tries - 1) : Promise.reject(error)))

/** Stores the accounts. Their sessions are only listed, since each copy of the store needs them with fresh times. */
export function fill({ url, batchSize }, folder, size) {
  return withBase(
    { store: url, passwords: { bcryptCost: size.bcryptCost } },
    async ({ store, accounts, passwords }) => {
      const hash = await passwords.encode(password)
      const [key] = await (await storedKeys(store.keys)).current()
      store.prepareForImport?.()
      let writing
      for (let from = 0; from < size.accounts; from += batchSize) {
        const batch = Array.from({ length: Math.min(batchSize, size.accounts - from) }, (_, index) => ({
          ...accounts.build({ username: usernameOf(from + index), nickname: `用户${from + index}`, password: hash }),
          id: idOf(from + index),
        }))
        const signedIn = batch
          .filter((_, index) => (from + index) % (size.accounts / size.sessions) === 0)
          .map((account) => signIn(key, account))
        for (const list of ['people', 'cookie', 'bearer']) {
          appendFileSync(join(folder, `${list}.tsv`), signedIn.map((lines) => `${lines[list].join('\t')}\n`).join(''))
        }
        // Two batches at a time, so that MongoDB works while the next is built.
        const earlier = writing
        writing = insert(store, batch)
        await earlier
      }
      await writing
    },
  )
}
