export const publicUrl = 'https://www.example.com'
export const password = 'a long enough password'
export const usernameOf = (index) => `user${index}`
export const admin = { username: 'boss', password: `{noop}${password}`, authorities: ['ROLE_ADMIN'] }
export const sessionCookie = '__Host-menshen_session'

/** The request that is checked. Only the nineteenth rule matches it. */
export const guardedPath = '/app/projects/42/tasks?page=2'

export const forwardedHeaders = {
  'X-Forwarded-Method': 'GET',
  'X-Forwarded-Proto': 'https',
  'X-Forwarded-Host': 'www.example.com',
  'X-Forwarded-Uri': guardedPath,
  'X-Forwarded-For': '203.0.113.7',
}

const rules = [
  { path: '/', access: 'permitAll' },
  { path: '/favicon.ico', access: 'permitAll' },
  { path: '/robots.txt', access: 'permitAll' },
  { path: '/static/**', access: 'permitAll' },
  { path: '/docs/**/*.html', access: 'permitAll' },
  { path: '/blog/**', methods: 'GET', access: 'permitAll' },
  { path: '/blog/**', role: 'EDITOR' },
  { path: '/**/*.bak', access: 'denyAll' },
  { path: '/internal/**', access: 'denyAll' },
  { path: '/welcome', access: 'anonymous' },
  { path: '/manage/**', role: 'ADMIN' },
  { path: '/**', host: 'ops.example.com', role: 'ADMIN' },
  { path: '/api/*/public/**', access: 'permitAll' },
  { path: '/api/*/orders/**', methods: ['POST', 'PUT', 'DELETE'], authority: 'orders:write' },
  { path: '/api/**', access: 'authenticated' },
  { path: '/billing/**', access: 'fullyAuthenticated' },
  { path: '/app/projects/*/settings/**', role: ['ADMIN', 'EDITOR'] },
  { path: '/app/**', methods: 'DELETE', role: 'EDITOR' },
  { path: '/app/**', role: 'USER' },
  { path: '/**', access: 'denyAll' },
]

export const siteConfig = {
  publicUrl,
  hosts: ['ops.example.com'],
  trustedProxies: ['127.0.0.1'],
  roleHierarchy: ['ROLE_ADMIN > ROLE_EDITOR', 'ROLE_EDITOR > ROLE_USER'],
  rules,
}
