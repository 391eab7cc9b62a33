import { basicPlaces } from '../access/basic-places.js'
import type { DirectoryAccounts } from '../accounts/directory-accounts.js'
import { BasicAuthenticator } from '../authentication/basic.js'
import { botCheckOf } from '../config/bot-check.js'
import { Csrf } from '../web/http/csrf.js'
import type { PrivateKoa } from '../web/http/private-koa.js'
import type { Site } from '../web/http/site.js'
import type { Assets } from '../web/pages/assets.js'
import { loadAssets } from '../web/pages/assets.js'
import { Presenter } from '../web/pages/presenter.js'
import { createRenderer } from '../web/pages/renderer.js'
import { TimeZone } from '../web/pages/time-zone.js'
import { BotGate } from '../web/visitor/bot-gate.js'
import { BrowserIds } from '../web/visitor/browser-ids.js'
import { BrowserSignIn } from '../web/visitor/browser-sign-in.js'
import { CookieSessions } from '../web/visitor/cookie-sessions.js'
import { Handovers } from '../web/visitor/handovers.js'
import { KnownMarks } from '../web/visitor/known-marks.js'
import { KnownUsers } from '../web/visitor/known-users.js'
import { Recognizer } from '../web/visitor/recognizer.js'
import { RoundTrips } from '../web/visitor/round-trips.js'
import { SessionCookie } from '../web/visitor/session-cookie.js'
import { TrustedBrowsers } from '../web/visitor/trusted-browsers.js'
import { UnboundIdentities } from '../web/visitor/unbound-identities.js'
import type { Base } from './base.js'
import type { SignInParts } from './sign-in.js'

/** The parts of the web layer that belong to no feature. */
export interface Rooms {
  readonly site: Site
  readonly csrf: Csrf
  readonly assets: Assets
  readonly pages: Presenter
  readonly timeZone: TimeZone
  readonly botGate: BotGate
  readonly browserIds: BrowserIds
  readonly knownMarks: KnownMarks
  readonly cookieSessions: CookieSessions
  readonly unbound: UnboundIdentities
  readonly browserSignIn: BrowserSignIn
  readonly recognizer: Recognizer
  readonly roundTrips: RoundTrips
  /** Undefined if the session cookie reaches every host. */
  readonly handovers: Handovers | undefined
}

export async function wireRooms(
  { config, store, changes, directoryAccounts, authentications, sessions, apiKeys, onClose }: Base,
  { signer, providers, signIn, pending, accessTokens, issuer, botCheck }: SignInParts,
  site: Site,
  koa: PrivateKoa,
): Promise<Rooms> {
  const { basePath, homeUrl } = site
  const browserIds = new BrowserIds(site)
  const csrf = new Csrf(site, signer, (ctx) => browserIds.of(ctx))

  const { name: siteName, templates, language } = config.site
  const botSettings = botCheckOf(config)
  const widget = botSettings && (await import('../web/bot-check/widgets.js')).widgetFor(botSettings, site)
  const assets = await loadAssets({
    ...config.site,
    scripts: widget?.files,
    basePath,
    icons: providers.flatMap(({ view }) => [view.icon ?? [], view.button ?? []].flat()),
  })
  const minPasswordLength = config.passwords.minLength
  const timeZone = new TimeZone(config.site.timeZone)
  const renderer = createRenderer({
    homeUrl,
    footer: config.site,
    timeZone,
    siteName,
    templates,
    basePath,
    minPasswordLength,
    minPasswordKinds: config.passwords.minKinds,
    assets,
    botCheck: widget,
    sms: config.sms && { goesAbroad: config.sms.countries.some((country) => country !== 'CN') },
  })
  const pages = new Presenter(renderer, site, csrf, language, widget)

  const cookie = new SessionCookie(site)
  const knownMarks = new KnownMarks(site, signer)
  const cookieSessions = new CookieSessions({ koa, sessions, cookie, browserIds })
  const unbound = new UnboundIdentities(store.records, browserIds, pending)
  const roundTrips = new RoundTrips(site, cookie, browserIds)
  const handovers = site.cookieScope.beyond.length > 0 ? new Handovers(store.records, signer) : undefined
  const trustFor = config.secondFactor?.trustFor
  const browserSignIn = new BrowserSignIn({
    site,
    signIn,
    pending,
    browserIds,
    knownMarks,
    cookieSessions,
    unbound,
    roundTrips,
    trusted: trustFor ? new TrustedBrowsers(site, signer, trustFor) : undefined,
    rememberForMs: config.sessions.rememberFor,
    onSuccession: issuer && ((previous, next) => issuer.successions.record(previous, next)),
  })
  const loadAccount: DirectoryAccounts['load'] = (ref) => directoryAccounts.load(ref)
  const basic = config.httpBasic ? new BasicAuthenticator(signIn, loadAccount) : undefined
  const forChecks = { authentications, accessTokens, apiKeys: apiKeys?.authenticator }
  const known = new KnownUsers({
    ...forChecks,
    changes,
    capacity: config.sessions.cacheSize,
    sessions,
    confirmedUntil: (account) => directoryAccounts.confirmedUntil(account),
  })
  onClose(() => known.close())
  const tokenHeader = config.tokens.header
  const recognizer = new Recognizer({
    cookie,
    tokenHeader,
    ...forChecks,
    known,
    loadAccount,
    basic,
    isBasicPlace: basicPlaces(config),
    handovers,
  })
  return {
    site,
    csrf,
    assets,
    pages,
    timeZone,
    botGate: new BotGate(botCheck, botSettings?.on),
    browserIds,
    knownMarks,
    cookieSessions,
    unbound,
    browserSignIn,
    recognizer,
    roundTrips,
    handovers,
  }
}
