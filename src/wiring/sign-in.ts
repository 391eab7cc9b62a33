import type { Identities } from '../accounts/identities.js'
import { passwordAge } from '../accounts/password-age.js'
import { auditSignIns } from '../authentication/audit-sign-ins.js'
import { customProvider } from '../authentication/custom-provider.js'
import { Events, isAttempt, logEvents } from '../authentication/events.js'
import { passkeyProvider } from '../authentication/factors/passkey-provider.js'
import { passwordProvider } from '../authentication/password-provider.js'
import { PendingSignIns } from '../authentication/pending-sign-ins.js'
import type { PhoneOwners } from '../authentication/phone/owners.js'
import { ProviderManager } from '../authentication/provider-manager.js'
import { SignIn } from '../authentication/sign-in.js'
import { socialProvider } from '../authentication/social-provider.js'
import type { Step } from '../authentication/step.js'
import { Throttle } from '../authentication/throttle.js'
import type { BotCheck, Challenges } from '../bot-check/bot-check.js'
import { botCheckOf } from '../config/bot-check.js'
import { baseUrlOf } from '../config/public-url.js'
import { secondFactorOf } from '../config/second-factor.js'
import { SetupError } from '../failure.js'
import type { Issuer } from '../issuer/issuer.js'
import type { Post } from '../mail/post.js'
import { newSecret, Signer } from '../secrets.js'
import { label } from '../store/account-index.js'
import { AccessTokens } from '../tokens/access-tokens.js'
import { configuredKeys, storedKeys } from '../tokens/token-keys.js'
import type { SocialLogin } from '../web/social/social-login.js'
import type { ProviderEntrance } from '../web/visitor/entrances.js'
import type { Provider } from '../web/visitor/providers.js'
import type { Base } from './base.js'
import type { GatewayOptions } from './options.js'
import type { PhoneParts } from './phone.js'
import { wireProviders } from './providers.js'
import type { FactorParts } from './second-factor.js'
import { wireSteps } from './steps.js'

/** All that turns credentials into a session. None of it knows about Koa. */
export interface SignInParts {
  readonly signer: Signer
  readonly events: Events
  readonly throttle: Throttle
  /** Undefined while it is off. */
  readonly botCheck: (BotCheck & Challenges) | undefined
  readonly identities: Identities
  readonly providers: readonly ProviderEntrance[]
  readonly logins: readonly SocialLogin[]
  /** All that an account's list of links may show. */
  readonly known: readonly Provider[]
  /** Undefined unless a code or a provider can prove a number. */
  readonly phoneOwners: PhoneOwners | undefined
  readonly steps: readonly Step[]
  /** Undefined while a second factor is not offered, and nobody has one. */
  readonly factors: FactorParts | undefined
  /** Undefined unless `sms` is set. */
  readonly phone: PhoneParts | undefined
  readonly pending: PendingSignIns
  readonly signIn: SignIn
  readonly accessTokens: AccessTokens
  /** Undefined unless `smtp` is set. */
  readonly post: Post | undefined
  /** Undefined unless `issuer.clients` has one. */
  readonly issuer: Issuer | undefined
}

export async function wireSignIn(base: Base, options: GatewayOptions): Promise<SignInParts> {
  const { config, log, store, changes, passwords, accounts, directoryAccounts, users, authentications } = base
  const { sessions, recovery, passwordUse, audit, post } = base
  const signer = new Signer(config.secret ?? (await store.keys.establish('secret', newSecret())))
  const throttle = new Throttle(store.counters, config.throttle, passwords)
  const events = wireEvents(base)
  const botSettings = botCheckOf(config)
  const { botCheck, passwordGate } = botSettings
    ? await (await import('./bot-check.js')).wireBotCheck(base, botSettings, signer)
    : {}

  const { identities, providers, logins, byPhone: entrance } = wireProviders(base, options.socialProviders)
  const phoneOwners = entrance && (await import('./phone-owners.js')).wirePhoneOwners(base, identities)
  const phone =
    config.sms &&
    entrance &&
    phoneOwners &&
    (await (
      await import('./phone.js')
    ).wirePhone(base, options, { settings: config.sms, entrance, signer, owners: phoneOwners, botCheck }))
  // Taking the key out of the config must not let anyone in on one factor.
  const hasFactors = secondFactorOf(config) !== undefined || (await accounts.labelled(label.factors, 1)).length > 0
  const factors = hasFactors
    ? await (await import('./second-factor.js')).wireSecondFactor(base, signer, throttle)
    : undefined
  const manager = new ProviderManager([
    passwordProvider(users, passwords, log),
    ...(options.authenticationProviders ?? []).map((provider) => customProvider(provider, accounts, directoryAccounts)),
    socialProvider({ accounts, identities, directoryAccounts, passwordUse }),
    ...(factors?.passkeys ? [passkeyProvider(directoryAccounts)] : []),
  ])
  const { maxAge } = config.passwords
  const isTooOld = maxAge === undefined ? undefined : await passwordAge(store.keys, maxAge)
  const steps = wireSteps({ config, accounts, recovery, audit, isTooOld, post, factors, phone: phone?.step })
  const taken = [
    ...steps.map(({ route }) => route),
    ...(factors?.passkeys ? ['/login/passkey'] : []),
    ...(phone ? ['/login/phone'] : []),
  ]
  const hidden = logins.find(({ id }) => taken.includes(`/login/${id}`))
  if (hidden)
    throw new SetupError(`/login/${hidden.id} is a step of the sign-in here. Give providers.${hidden.id} another key.`)
  const pending = new PendingSignIns(store.records, accounts)
  const signIn = new SignIn({
    manager,
    steps,
    pending,
    accounts,
    identities,
    authentications,
    passwordUse,
    recovery,
    throttle,
    passwordGate,
    audit,
    events,
    phoneOwners: phone?.owners,
  })

  const { keyFiles, accessTokenLifetime: lifetimeMs } = config.tokens
  const keys = await (keyFiles ? configuredKeys(keyFiles) : storedKeys(store.keys))
  const accessTokens = new AccessTokens({
    keys,
    sessions,
    changes,
    capacity: config.sessions.cacheSize,
    issuer: baseUrlOf(config.publicUrl),
    lifetimeMs,
  })
  base.onClose(() => accessTokens.close())
  const issuer =
    config.issuer.clients.length > 0
      ? await (await import('../issuer/issuer.js')).createIssuer({
          config,
          store,
          sessions,
          authentications,
          throttle,
          signer,
          log,
        })
      : undefined
  return {
    signer,
    events,
    throttle,
    botCheck,
    identities,
    providers,
    logins,
    known: entrance && !phone ? [...providers, entrance] : providers,
    phoneOwners,
    steps,
    factors,
    phone,
    pending,
    signIn,
    accessTokens,
    post,
    issuer,
  }
}

function wireEvents({ log, audit, accounts, lastSignIns, metrics }: Base): Events {
  const events = new Events(log)
  logEvents(events, log)
  auditSignIns(events, audit, accounts)
  events.on('authenticationSuccess', ({ authentication, client }) =>
    lastSignIns.note(authentication.principal.id, client),
  )
  events.on('authenticationSuccess', ({ authentication }) => metrics?.countSignIn(authentication.method, 'ok'))
  events.on('authenticationFailure', (event) => isAttempt(event) && metrics?.countSignIn(event.method, event.code))
  return events
}
