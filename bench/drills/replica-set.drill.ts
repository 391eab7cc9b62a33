import { expect, it } from 'vitest'
import { startApps } from '../../test/drills/apps.js'
import { Crowd } from '../../test/drills/crowd.js'
import { millisecondsOf, report, startProcess, startSandbox } from '../../test/drills/site.js'
import { describeWith } from '../../test/support/programs.js'
import { startReplicaSet } from '../../test/support/replica-set.js'

describeWith('mongod', 'two gateways on a replica set', () => {
  it('lose nothing acknowledged, and sign no app out, when the primary is killed under load', async () => {
    const [set, qq] = await Promise.all([startReplicaSet(), startSandbox()])
    await set.primary()
    const gateways = await Promise.all([1, 2].map(() => startProcess(qq.url, { store: set.url })))
    const crowd = new Crowd(...gateways).start(8)
    const apps = await startApps(gateways)
    const backAfterMs = []
    for (let round = 0; round < 2; round++) {
      const primary = await set.primary()
      await crowd.served(8)
      await apps.busy()
      await primary.stop()
      backAfterMs.push(await millisecondsOf(() => crowd.served()))
      await primary.restart()
    }
    await set.primary()
    const refreshes = await apps.verify()
    expect(refreshes.repeated).toBeGreaterThan(0)
    const figures = await crowd.verify()
    expect(figures.outages['no answer']).toBeUndefined()
    report('primary killed', { backAfterMs, ...figures, ...refreshes })
  })
})
