/**
 * Checks a history of transactions that read lists and append unique elements to them.
 *
 * A list's final value gives the order of its appends, and each read says which of them it saw. Those facts and real
 * time order the transactions. The history is strictly serializable exactly when that order has no cycle.
 */

/**
 * A transaction is `{ id, start, end, fate, appends: [key], reads: [[key, [id]]] }`, and reads before it appends.
 * Its fate is what its client was told: "done", "refused" or "unknown". Answers the first anomaly, if there is one.
 */
export function findAnomaly(history, final) {
  const happened = [];
  for (const transaction of history) {
    const { id, fate, appends } = transaction;
    const copies = appends.map((key) => final[key].filter((element) => element === id).length);
    if (copies.some((count) => count > 1)) return `${id} was doubled`;
    if (copies.includes(0) && copies.includes(1)) return `${id} was torn`;
    if (fate === "done" && copies.includes(0)) return `${id} was lost`;
    if (fate === "refused" && copies.includes(1)) return `${id} was refused but happened`;
    if (fate === "done" || copies.includes(1)) happened.push(transaction);
  }

  const followers = new Map(happened.map(({ id }) => [id, new Set()]));
  const order = (first, second) =>
    first !== undefined && second !== undefined && first !== second && followers.get(first).add(second);
  for (const elements of Object.values(final)) for (const [i, id] of elements.entries()) order(elements[i - 1], id);
  for (const { id, reads, fate, end } of happened) {
    for (const [key, seen] of reads) {
      if (seen.some((element, i) => final[key][i] !== element)) return `${id} read what never was`;
      order(seen.at(-1), id);
      order(id, final[key][seen.length]);
    }
    if (fate === "done") for (const later of happened) if (end < later.start) order(id, later.id);
  }

  const state = new Map();
  const inCycle = (id) => {
    if (state.has(id)) return state.get(id) === "open";
    state.set(id, "open");
    const found = [...followers.get(id)].some(inCycle);
    state.set(id, "closed");
    return found;
  };
  const culprit = [...followers.keys()].find(inCycle);
  return culprit && `no serial order explains ${culprit}`;
}
