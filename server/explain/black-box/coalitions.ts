import { indices, type Random } from '../../stats/random';

/** A coalition and its complement, named by the ascending members of the smaller. */
export interface Split {
  members: number[];
  weight: number;
}

/** How often a split may be drawn again, on average, before the search for new ones ends. */
const MOST_DRAWS_A_SPLIT = 4;

/**
 * Up to `budget` splits of two or more players, weighted by the Shapley kernel. The most uneven weigh most, so sizes are
 * listed in full for as long as sampling would be expected to draw all their splits anyway.
 */
export function chooseSplits(players: number, budget: number, random: Random): Split[] {
  const splits: Split[] = [];
  const sizes = Array.from({ length: Math.floor(players / 2) }, (_, at) => at + 1);
  const share = (size: number): number => (2 * size === players ? 0.5 : 1);
  const massOf = (size: number): number => share(size) / (size * (players - size));
  let mass = sizes.reduce((sum, size) => sum + massOf(size), 0);

  for (let subsets = players; sizes.length > 0; sizes.shift()) {
    const [size] = sizes;
    const count = subsets * share(size);
    if (((budget - splits.length) * massOf(size)) / mass < count - 1e-6) break;
    // Of two equal halves, the one without the last player names the split.
    for (const members of subsetsOf(2 * size === players ? players - 1 : players, size)) {
      splits.push({ members, weight: massOf(size) / count });
    }
    mass -= massOf(size);
    subsets *= (players - size) / (size + 1);
  }
  if (sizes.length === 0) return splits;

  const drawn = new Map<string, Split>();
  const wanted = budget - splits.length;
  const order = indices(players);
  let draws = 0;
  for (; drawn.size < wanted && draws < MOST_DRAWS_A_SPLIT * wanted; draws++) {
    let left = random.next() * mass;
    const size = sizes.find((candidate) => (left -= massOf(candidate)) < 0) ?? sizes[0];
    for (let at = 0; at < size; at++) {
      const other = at + random.below(players - at);
      [order[at], order[other]] = [order[other], order[at]];
    }
    const from = 2 * size === players && order.indexOf(players - 1) < size ? size : 0;
    const members = ascending(order, from, size);
    const key = members.join();
    const known = drawn.get(key);
    if (known) known.weight++;
    else drawn.set(key, { members, weight: 1 });
  }
  return [
    ...splits,
    ...Array.from(drawn.values(), ({ members, weight }) => ({ members, weight: (weight * mass) / draws })),
  ];
}

/** Sorts by insertion, since most draws are of a few players. */
function ascending(order: Uint32Array, from: number, size: number): number[] {
  const members: number[] = [];
  for (let taken = 0; taken < size; taken++) {
    const player = order[from + taken];
    let at = taken;
    for (; at > 0 && members[at - 1] > player; at--) members[at] = members[at - 1];
    members[at] = player;
  }
  return members;
}

function* subsetsOf(players: number, size: number): Generator<number[]> {
  if (size === 0) return yield [];
  for (let last = size - 1; last < players; last++) {
    for (const rest of subsetsOf(last, size - 1)) yield [...rest, last];
  }
}
