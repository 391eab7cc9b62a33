// The peers on Node get the same guard against a slow `process.nextTick` as `menshen serve` has, or they would flatter it.
import { executionAsyncResource } from 'node:async_hooks'

process.nextTick(() => {
  globalThis.heldTick = executionAsyncResource()
})
