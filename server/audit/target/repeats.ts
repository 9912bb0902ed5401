/** Below this share of a set, copies change the intervals too little to matter. */
const NOTABLE_SHARE = 0.02;

/**
 * Copies made by oversampling are not fresh evidence, and would make every interval too narrow. Records that repeat by
 * nature fall into both sets, while copies stay in one; when too many stay, only the first of each is kept.
 */
export function withoutCopies(rows: Uint32Array, own: Float64Array, other: Float64Array): Uint32Array {
  const share = own.length / (own.length + other.length);
  const copied = new Set<number>();
  let [observed, expected, variance] = [0, 0, 0];
  forEachDistinct(own, other, (print, inOwn, inOther) => {
    const times = inOwn + inOther;
    if (times === 1) return;
    const allHere = share ** times;
    if (inOther === 0) {
      observed += times - 1;
      copied.add(print);
    }
    expected += (times - 1) * allHere;
    variance += (times - 1) ** 2 * allHere * (1 - allHere);
  });
  if (observed - expected <= Math.max(4 * Math.sqrt(variance), NOTABLE_SHARE * own.length)) return rows;
  const seen = new Set<number>();
  return rows.filter((row) => {
    const isCopy = seen.has(own[row]);
    if (copied.has(own[row])) seen.add(own[row]);
    return !isCopy;
  });
}

/** Tells how often each fingerprint occurs in either set. Sorting takes a fraction of the memory of a map. */
export function forEachDistinct(
  one: Float64Array,
  other: Float64Array,
  visit: (print: number, inOne: number, inOther: number) => void,
): void {
  const [first, second] = [one.toSorted(), other.toSorted()];
  for (let [i, j] = [0, 0]; i < first.length || j < second.length;) {
    const print = j === second.length || (i < first.length && first[i] < second[j]) ? first[i] : second[j];
    const [fromI, fromJ] = [i, j];
    while (i < first.length && isSame(first[i], print)) i++;
    while (j < second.length && isSame(second[j], print)) j++;
    visit(print, i - fromI, j - fromJ);
  }
}

export function countDistinct(fingerprints: Float64Array): number {
  let distinct = 0;
  forEachDistinct(fingerprints, new Float64Array(), () => distinct++);
  return distinct;
}

function isSame(one: number, other: number): boolean {
  return one === other || Object.is(one, other);
}
