import { AccessPolicy } from '../access/policy.js'
import type { Events } from '../authentication/events.js'
import type { Issuer } from '../issuer/issuer.js'
import type { Account } from '../store/account.js'
import { tidyEveryMs } from '../store/store.js'
import type { WebApp } from '../web/app.js'
import { createWebApp } from '../web/app.js'
import { FarHosts } from '../web/guard/far-hosts.js'
import { ForwardAuth } from '../web/guard/forward-auth.js'
import { Guard } from '../web/guard/guard.js'
import { ClientAddresses } from '../web/http/client-address.js'
import { droppedNextReporter } from '../web/http/dropped-next.js'
import type { PrivateKoa } from '../web/http/private-koa.js'
import { privateKoa } from '../web/http/private-koa.js'
import { type RunsAs, Site } from '../web/http/site.js'
import type { BrowserSignIn } from '../web/visitor/browser-sign-in.js'
import { doubleClicks } from '../web/visitor/double-clicks.js'
import { jsonForms } from '../web/visitor/json-forms.js'
import { startWebhooks } from '../webhooks/dispatcher.js'
import type { Base } from './base.js'
import { every } from './every.js'
import { wireFeatures } from './features.js'
import type { GatewayOptions } from './options.js'
import { wireRooms } from './rooms.js'
import { inScope } from './scope.js'
import { wireSignIn } from './sign-in.js'

/** What the three modes are made from. */
export interface Web {
  readonly koa: PrivateKoa
  readonly app: WebApp
  readonly site: Site
  readonly guard: Guard
  readonly forwardAuth: ForwardAuth
  readonly browserSignIn: BrowserSignIn
  readonly events: Events
  stopChores(): Promise<void>
}

export async function wireWeb(base: Base, options: GatewayOptions, runsAs?: RunsAs): Promise<Web> {
  const { config, log, store, metrics, authentications } = base
  const signInParts = await wireSignIn(base, options)
  const { signer, events, known: providers } = signInParts
  const policy = new AccessPolicy(config)
  const site = new Site(config, runsAs)
  const koa = privateKoa(site, log)
  const rooms = await wireRooms(base, signInParts, site, koa)
  const { pages, csrf, browserIds, cookieSessions, browserSignIn, recognizer, handovers } = rooms
  const farHosts = handovers && new FarHosts(site, handovers)
  const addresses = new ClientAddresses(config, log)
  const guard = new Guard({
    policy,
    metrics,
    recognizer,
    site,
    farHosts,
    reportDropped: droppedNextReporter(site, log),
    addresses,
  })
  const forwardAuth = new ForwardAuth(site, guard)
  const filters = {
    jsonForms: jsonForms({ csrf, authentications, providers }),
    doubleClicks: doubleClicks({ records: store.records, signer, browserIds, cookieSessions }),
  }
  const app = createWebApp(
    { config, log, site, pages, csrf, cookieSessions, addresses, recognizer, guard, forwardAuth, ...filters },
    await wireFeatures(base, signInParts, rooms),
  )
  for (const warning of [...policy.warnings, ...unguardedNames(base, options), ...site.cookieScope.warnings])
    log.warn({}, warning)
  const stopChores = await startChores(base, signInParts.issuer)
  base.onClose(stopChores)
  return { koa, app, site, guard, forwardAuth, browserSignIn, events, stopChores }
}

function unguardedNames({ config }: Base, { authenticationProviders = [] }: GatewayOptions): string[] {
  const unguarded =
    config.registration !== 'closed' ? authenticationProviders.filter((provider) => !provider.loadUserByUsername) : []
  return unguarded.map(
    ({ name }) =>
      `A visitor can register a name that belongs to ${name}. Give it loadUserByUsername, or close registration.`,
  )
}

/** Gives the function that stops them. */
function startChores(
  { config, log, store, accounts, merges, approvals, audit }: Base,
  issuer: Issuer | undefined,
): Promise<() => Promise<void>> {
  return inScope(async ({ onClose, close }) => {
    onClose(every(60_000, 'sweep expired records', log, () => store.sweep()))
    const { tidy } = store.changes
    if (tidy) onClose(every(tidyEveryMs, 'tidy the record of changes', log, tidy))
    onClose(every(60_000, 'prune the audit log', log, () => audit.prune()))
    onClose(every(60_000, 'decline accounts that have waited too long', log, () => approvals.declineOverdue()))
    onClose(every(5000, 'finish interrupted merges', log, () => merges.finishAll()))
    const apps = issuer && {
      receivers: issuer.backChannel.receivers,
      onSessionsEnded: (account: Account) => issuer.appSessions.endStale(account),
    }
    const webhooks = startWebhooks({ config, store, accounts, log, apps })
    onClose(() => webhooks.close())
    return close
  })
}
