import './steady-ticks.mjs'
import { createServer } from 'node:http'

createServer((_, response) => {
  response.setHeader('Remote-User', 'user0')
  response.end()
}).listen(process.env.PORT, '127.0.0.1')
