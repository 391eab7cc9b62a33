import './steady-ticks.mjs'
import { randomUUID } from 'node:crypto'
import { RedisStore } from 'connect-redis'
import express from 'express'
import session from 'express-session'
import passport from 'passport'
import { createClient } from 'redis'

const url = process.env.PEER_REDIS_URL
const store = url ? new RedisStore({ client: await createClient({ url }).connect(), disableTouch: true }) : undefined

// The user is kept in the session, so a check looks nothing else up.
passport.serializeUser((user, done) => done(null, user))
passport.deserializeUser((user, done) => done(null, user))

express()
  .disable('etag')
  .disable('x-powered-by')
  .use(session({ store, secret: randomUUID(), resave: false, saveUninitialized: false }))
  .use(passport.session())
  .get('/auth/verify', (request, response) => {
    if (request.isAuthenticated()) response.setHeader('Remote-User', request.user.name)
    else response.status(401)
    response.end()
  })
  .post('/login', express.urlencoded(), (request, response) =>
    request.login({ name: request.body.username }, () => response.redirect('/')),
  )
  .post('/logout', (request, response) => request.session.destroy(() => response.redirect('/')))
  .listen(process.env.PORT, '127.0.0.1')
