// Induced sorting (SA-IS; Nong, Zhang and Chan, 2009), which takes linear time however repetitive the text is.
// A suffix is "rising" if it sorts before the one after it, else "falling". A "valley" is a rising suffix that follows
// a falling one. The text ends in an implied symbol that is lower than all others.

type Symbols = Uint8Array | Int32Array;

const AHEAD = 128;
/** Written to so that the compiler keeps the reads of `prefetch`. */
const SINK = new Int32Array(1);

/** The starts of the text's suffixes, in sorted order. */
export function suffixArray(text: Uint8Array): Int32Array {
  const order = new Int32Array(text.length);
  if (text.length > 0) sortSuffixes(text, order, 256);
  return order;
}

function sortSuffixes(text: Symbols, order: Int32Array, alphabet: number): void {
  const bounds = bucketBounds(text, alphabet);
  const valleys = valleysOf(text, order);

  // Inducing from the valleys in any order sorts the stretches that run from each valley to the next.
  seed(text, order, bounds, valleys);
  induceFalling(text, order, bounds);
  gatherValleys(text, order, bounds, induceRising(text, order, bounds));

  const sorted = order.subarray(0, valleys.length);
  const { names, distinct } = nameStretches(text, order, valleys);
  if (distinct < valleys.length) {
    sortSuffixes(names, sorted, distinct);
    for (let rank = 0; rank < sorted.length; rank++) sorted[rank] = valleys[sorted[rank]];
  }

  valleys.set(sorted);
  seed(text, order, bounds, valleys);
  induceFalling(text, order, bounds);
  induceRising(text, order, bounds);
}

/** The suffixes that start with a symbol lie from `bounds[symbol]` up to `bounds[symbol + 1]`. */
function bucketBounds(text: Symbols, alphabet: number): Int32Array {
  const bounds = new Int32Array(alphabet + 1);
  for (let at = 0; at < text.length; at++) bounds[text[at] + 1]++;
  for (let symbol = 0; symbol < alphabet; symbol++) bounds[symbol + 1] += bounds[symbol];
  return bounds;
}

function valleysOf(text: Symbols, scratch: Int32Array): Int32Array {
  let free = text.length - 1;
  let nextRises = 0;
  // This has no branches, because the processor could not predict them.
  for (let at = text.length - 2; at >= 0; at--) {
    const rises = (text[at] - text[at + 1] - nextRises) >>> 31;
    scratch[free] = at + 1;
    free -= nextRises & ~rises;
    nextRises = rises;
  }
  return scratch.slice(free + 1);
}

/** Puts the valleys at the ends of their buckets. An empty place holds 0, from which nothing is induced. */
function seed(text: Symbols, order: Int32Array, bounds: Int32Array, valleys: Int32Array): void {
  const tails = bounds.slice(1);
  order.fill(0);
  for (let at = valleys.length - 1; at >= 0; at--) order[--tails[text[valleys[at]]]] = valleys[at];
}

function induceFalling(text: Symbols, order: Int32Array, bounds: Int32Array): void {
  const heads = bounds.slice();
  const length = text.length;
  order[heads[text[length - 1]]++] = length - 1;
  for (let rank = 0; rank < length; rank++) {
    if (rank % AHEAD === 0) prefetch(text, order, rank, length, 0);
    const start = order[rank];
    if (start === 0) continue;
    const before = text[start - 1];
    if (before >= text[start]) order[heads[before]++] = start - 1;
  }
}

/** Returns where each bucket's rising suffixes begin. */
function induceRising(text: Symbols, order: Int32Array, bounds: Int32Array): Int32Array {
  const tails = bounds.slice(1);
  for (let rank = text.length - 1; rank >= 0; rank--) {
    if (rank % AHEAD === AHEAD - 1) prefetch(text, order, rank + 1 - AHEAD, text.length, 0);
    const start = order[rank];
    if (start === 0) continue;
    const before = text[start - 1];
    const first = text[start];
    if (before < first || (before === first && rank >= tails[first])) order[--tails[before]] = start - 1;
  }
  return tails;
}

/** Moves the valleys to the front, keeping their order. */
function gatherValleys(text: Symbols, order: Int32Array, bounds: Int32Array, risingFrom: Int32Array): void {
  let gathered = 0;
  for (let symbol = 0; symbol < risingFrom.length; symbol++) {
    for (let rank = risingFrom[symbol]; rank < bounds[symbol + 1]; rank++) {
      const start = order[rank];
      if (start === 0) continue;
      order[gathered] = start;
      gathered += (symbol - text[start - 1]) >>> 31;
    }
  }
}

/** Gives each stretch its rank, equal ones alike, and lists the ranks in the order of the text. */
function nameStretches(text: Symbols, order: Int32Array, valleys: Int32Array): { names: Int32Array; distinct: number } {
  const total = valleys.length;
  // Valleys are never neighbours, so half of a start is a place of its own: first for a length, then for a name.
  const slots = order.subarray(total);
  for (let at = 0; at < total; at++) slots[valleys[at] >> 1] = at + 1 < total ? valleys[at + 1] - valleys[at] + 1 : 0;
  let [distinct, previous, previousLength] = [0, 0, -1];
  for (let rank = 0; rank < total; rank++) {
    if (rank % AHEAD === 0) {
      prefetch(text, order, rank, total, 0);
      prefetch(slots, order, rank, total, 1);
    }
    const start = order[rank];
    const length = slots[start >> 1];
    let same = 0;
    if (length === previousLength) while (same < length && text[start + same] === text[previous + same]) same++;
    if (length === 0 || same < length) distinct++;
    slots[start >> 1] = distinct - 1;
    previous = start;
    previousLength = length;
  }
  const names = new Int32Array(total);
  for (let at = 0; at < total; at++) names[at] = slots[valleys[at] >> 1];
  return { names, distinct };
}

/** Sorting mostly waits for memory. A loop that does nothing but read lets those waits overlap. */
function prefetch(values: Symbols, order: Int32Array, from: number, limit: number, shift: number): void {
  let seen = 0;
  for (let rank = from, to = Math.min(limit, from + AHEAD); rank < to; rank++) seen |= values[order[rank] >> shift];
  SINK[0] = seen;
}
