import pLimit from 'p-limit'

/** Maps with only a few under way, so that setting up and checking do not swamp the nodes. */
export function fewAtOnce<Item, Result>(items: readonly Item[], work: (item: Item) => Promise<Result>) {
  const limit = pLimit(4)
  return Promise.all(items.map((item) => limit(work, item)))
}
