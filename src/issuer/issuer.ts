import type { JsonWebKey } from 'node:crypto'
import { errors, type Provider } from 'oidc-provider'
import type { Authentications } from '../authentication/authentication.js'
import type { Throttle } from '../authentication/throttle.js'
import type { ClientConfig } from '../config/issuer.js'
import type { Config } from '../config/schema.js'
import { secondFactorOf } from '../config/second-factor.js'
import { SetupError } from '../failure.js'
import type { Logger } from '../log.js'
import type { Signer } from '../secrets.js'
import type { Sessions, SignedIn } from '../sessions/sessions.js'
import type { Store } from '../store/store.js'
import { KeyRing } from '../tokens/key-ring.js'
import { Answers } from './answers.js'
import { AppSessions } from './app-sessions.js'
import { BackChannel } from './back-channel.js'
import { ClientSecrets } from './client-secrets.js'
import type { Lack } from './clients.js'
import { type DeviceRequest, Devices } from './devices.js'
import type { IssuerRequest, Need, Reply } from './endpoints.js'
import { Holders } from './holders.js'
import { grantLifetimeMs, longestSessionMs } from './lifetimes.js'
import { createProvider } from './provider.js'
import { Rotation } from './rotation.js'
import { Successions } from './successions.js'

export interface Issuer {
  readonly clients: ReadonlyMap<string | undefined, ClientConfig>
  readonly successions: Successions
  readonly appSessions: AppSessions
  readonly backChannel: BackChannel
  readonly devices: Devices
  answer(request: IssuerRequest): Promise<Reply | Need>
  /** Undefined if they may let this device in. */
  lackOf(signedIn: SignedIn, request: DeviceRequest): Lack | undefined
  /** False if someone else has answered the device first. */
  allowDevice(request: DeviceRequest, signedIn: SignedIn): Promise<boolean>
}

interface Parts {
  readonly config: Config
  readonly store: Store
  readonly sessions: Sessions
  readonly authentications: Authentications
  readonly throttle: Throttle
  readonly signer: Signer
  readonly log: Logger
}

export async function createIssuer(parts: Parts): Promise<Issuer> {
  const { config, store, sessions, authentications, throttle, signer, log } = parts
  const { records } = store
  const clients = new Map<string | undefined, ClientConfig>(config.issuer.clients.map((one) => [one.clientId, one]))
  const successions = new Successions(sessions, records, grantLifetimeMs(config))
  const backChannel = new BackChannel(config.issuer.clients, store.webhooks, async () => (await current()).provider)
  const appSessions = new AppSessions({
    store,
    sessions,
    offlineLifetimeMs: grantLifetimeMs(config, true),
    parentLifetimeMs: longestSessionMs(config),
    tellOfEnd: (session) => backChannel.tellOfEnd(session),
  })
  sessions.tellOfEnds(appSessions)
  const [rotation, devices] = [new Rotation(records, signer), new Devices(records)]
  const offersFactor = secondFactorOf(config) !== undefined
  const holders = new Holders({ clients, authentications, successions, appSessions, rotation, offersFactor })
  let latest: { ring: string; provider: Provider; key: JsonWebKey } | undefined

  /** A provider's keys are fixed, so a rotation takes a new one. */
  async function current(): Promise<{ provider: Provider; key: JsonWebKey }> {
    const keys = (await new KeyRing(store.keys, 'issuer-keys').current()).map(({ jwk }) => jwk)
    const ring = keys.map(({ n }) => n).join()
    if (latest?.ring === ring) return latest
    const provider = createProvider({ config, clients, records, holders, rotation, devices }, keys)
    latest = { ring, provider, key: keys[0] as JsonWebKey }
    return latest
  }

  const secrets = new ClientSecrets(clients, throttle)
  const answers = new Answers({ clients, records, secrets, rotation, devices, throttle, log, current })
  const { provider } = await current()
  for (const { clientId } of config.issuer.clients) await checkClient(provider, clientId)
  return {
    clients,
    successions,
    appSessions,
    backChannel,
    devices,
    answer: (request) => answers.to(request),
    lackOf: (signedIn, { clientId, asksForFactor }) => holders.lackOf(signedIn, clientId, asksForFactor),
    allowDevice: async (request, { session }) => devices.allow((await current()).provider, request, session),
  }
}

/** The provider would otherwise wait for the client's first request. */
async function checkClient(provider: Provider, clientId: string): Promise<void> {
  try {
    await provider.Client.find(clientId)
  } catch (error) {
    if (!(error instanceof errors.InvalidClientMetadata)) throw error
    throw new SetupError(`issuer.clients: ${clientId}: ${error.error_description}.`)
  }
}
