import { hasFactor, isProved } from '../../accounts/factors.js'
import { adminAuthority } from '../../administration/admins.js'
import type { By } from '../../administration/by.js'
import type { Audit } from '../../audit/audit.js'
import type { Authentications } from '../../authentication/authentication.js'
import { Failure } from '../../failure.js'
import { isFresh } from '../../sessions/lifetime.js'
import type { Context } from '../http/context.js'
import { helped } from '../http/problem.js'
import { visitorAct } from '../visitor/acts.js'
import { requireSignedIn } from '../visitor/cookie-sessions.js'
import type { WholeUser } from '../visitor/recognizer.js'

/** The one check in front of the console and its API. It gives what `Administration` needs to know of the caller. */
export function admitAdmin(
  ctx: Context,
  audit: Audit,
  { account, authentication, credential, byCookie }: Omit<WholeUser, 'identityHeaders'>,
): By {
  const { authorities } = authentication
  const apiKey = credential.kind === 'apiKey' ? { ...credential.key, authorities } : undefined
  if (authentication.withheld?.includes(adminAuthority)) throw new Failure('second_factor_required')
  if (!authorities.includes(adminAuthority)) {
    const detail = `${ctx.method} ${ctx.path}`
    void audit.record({ ...visitorAct(ctx), action: 'admin.access', actor: account, apiKey, detail }, 'access_denied')
    throw helped(new Failure('access_denied'), { authentication })
  }
  if (authentication.remembered && !apiKey) throw new Failure('full_authentication_required')
  const hasJustSignedIn = credential.kind === 'session' && isFresh(authentication)
  const { secondFactor } = authentication
  const signIn = {
    hasJustSignedIn,
    hasShownFactor: isProved(secondFactor),
    isOnTrust: secondFactor === 'trustedBrowser',
  }
  // Or a token from before the account had a second factor could make itself a way round that.
  const predatesFactor = !apiKey && hasFactor(account) && !secondFactor
  const isStale = predatesFactor || (byCookie && !hasJustSignedIn)
  return { actor: account, apiKey, address: ctx.state.address, ...signIn, isStale }
}

/** For a page, behind the session filter. */
export function requireAdmin(
  ctx: Context,
  { authentications, audit }: { readonly authentications: Authentications; readonly audit: Audit },
): By {
  const { account, session } = requireSignedIn(ctx)
  const credential = { kind: 'session', id: session.id } as const
  return admitAdmin(ctx, audit, {
    account,
    authentication: authentications.of(account, session),
    credential,
    byCookie: true,
  })
}
