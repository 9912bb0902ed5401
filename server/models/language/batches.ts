/** The share of a batch that may be padding. */
const MOST_PADDING = 0.1;

/**
 * Groups items of like length, the longest first, so that a lack of memory shows at once. `rowsAt` says how many of a
 * length fit in a batch; one always does.
 */
export function batchesByLength<Item>(
  items: Item[],
  lengthOf: (item: Item) => number,
  rowsAt: (length: number) => number,
  mostPadding = MOST_PADDING,
): Item[][] {
  const batches: Item[][] = [];
  let [longest, filled] = [0, 0];
  for (const item of items.toSorted((one, other) => lengthOf(other) - lengthOf(one))) {
    const rows = (batches.at(-1)?.length ?? Infinity) + 1;
    filled += lengthOf(item);
    if (rows <= rowsAt(longest) && rows < Infinity && filled >= (1 - mostPadding) * rows * longest)
      batches.at(-1)?.push(item);
    else {
      batches.push([item]);
      longest = filled = lengthOf(item);
    }
  }
  return batches;
}
