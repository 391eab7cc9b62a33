import './steady-ticks.mjs'
import { createServer } from 'node:http'
import { Pool } from 'undici'

const upstream = new Pool(process.env.UPSTREAM)

createServer(({ url, method, headers }, response) => {
  headers['remote-user'] = 'user0'
  upstream
    .stream({ path: url, method, headers }, (reply) => response.writeHead(reply.statusCode, reply.headers))
    .catch(() => response.destroy())
}).listen(process.env.PORT, '127.0.0.1')
