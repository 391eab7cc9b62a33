import { createPrivateKey, generateKeyPair, type JsonWebKey } from 'node:crypto'
import { promisify } from 'node:util'
import type { KeyStore } from '../store/store.js'

export interface StoredKey {
  readonly jwk: JsonWebKey
  /** Set once a newer key signs: the time by which all that this one signed has expired. */
  readonly retiresAt?: number
}

const generate = promisify(generateKeyPair)
const publicKeyEncoding = { type: 'spki', format: 'pem' } as const
const privateKeyEncoding = { type: 'pkcs8', format: 'pem' } as const

const generators = {
  'token-keys': () => generate('ec', { namedCurve: 'P-256', publicKeyEncoding, privateKeyEncoding }),
  // RSA is the one kind that every OpenID Connect client must support.
  'issuer-keys': () => generate('rsa', { modulusLength: 2048, publicKeyEncoding, privateKeyEncoding }),
}

/** Signing keys that are generated at first use, and shared by all nodes through the store. */
export class KeyRing {
  readonly #store: KeyStore
  readonly #name: keyof typeof generators

  constructor(store: KeyStore, name: keyof typeof generators) {
    this.#store = store
    this.#name = name
  }

  /** The private keys, of which the first signs. */
  async current(): Promise<StoredKey[]> {
    return unretired(await this.#read())
  }

  /** Signs with a new key from now on. The old ones go on verifying for `keepOldForMs`. */
  async rotate(keepOldForMs: number): Promise<void> {
    const fresh = await this.#newKey()
    for (;;) {
      const text = await this.#read()
      const retiresAt = Date.now() + keepOldForMs
      const old = unretired(text).map((key) => ({ ...key, retiresAt: Math.min(retiresAt, key.retiresAt ?? retiresAt) }))
      if (await this.#store.replace(this.#name, text, JSON.stringify([fresh, ...(keepOldForMs > 0 ? old : [])]))) return
    }
  }

  async #read(): Promise<string> {
    return (
      (await this.#store.get(this.#name)) ?? this.#store.establish(this.#name, JSON.stringify([await this.#newKey()]))
    )
  }

  async #newKey(): Promise<StoredKey> {
    // By way of PEM, since exporting a freshly generated key as a JWK can deadlock Node 20.
    const { privateKey } = await generators[this.#name]()
    return { jwk: createPrivateKey(privateKey).export({ format: 'jwk' }) }
  }
}

function unretired(text: string): StoredKey[] {
  return (JSON.parse(text) as StoredKey[]).filter(({ retiresAt = Infinity }) => retiresAt > Date.now())
}
