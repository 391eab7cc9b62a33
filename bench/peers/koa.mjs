import './steady-ticks.mjs'
import Koa from 'koa'

new Koa()
  .use((ctx) => {
    ctx.set('Remote-User', 'user0')
    ctx.body = ''
  })
  .listen(process.env.PORT, '127.0.0.1')
