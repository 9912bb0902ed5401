// A pipeline stores its rows scaled and encoded. Whoever holds the model can read those steps from it and undo them;
// here they are worked out from records whose two forms are both known.
import type { Cell, Column } from '../columns';

/** Gives a column's cell from a stored row. */
export type Decoder = (stored: ArrayLike<number>) => Cell;

/** `encoded` holds the records of `column` as the model sees them. Undefined where the step cannot be undone. */
export function decoderOf({ cells }: Column, place: number, encoded: Float64Array[]): Decoder | undefined {
  const width = encoded[0].length;
  // Most steps leave a column where it was.
  const order = Array.from({ length: width }, (_, at) => (place + at) % width);
  return (
    (typeof cells[0] === 'number' ? rescaling([...cells].map(Number), order, encoded) : undefined) ??
    lookUp([...cells], order, encoded)
  );
}

function rescaling(cells: number[], order: number[], encoded: Float64Array[]): Decoder | undefined {
  const known = [...cells.keys()].filter((at) => Number.isFinite(cells[at])).sort((a, b) => cells[a] - cells[b]);
  const [low, high] = [known[0], known[known.length - 1]];
  const range = cells[high] - cells[low];
  if (!(range > 0)) return undefined;
  const tolerance = 1e-4 * range + 1e-6 * Math.max(-cells[low], cells[high]);
  const areWhole = known.every((at) => Number.isInteger(cells[at]));
  for (const from of order) {
    const slope = range / (encoded[high][from] - encoded[low][from]);
    const decode = (stored: ArrayLike<number>): number => cells[low] + slope * (stored[from] - encoded[low][from]);
    if (!known.every((at) => Math.abs(decode(encoded[at]) - cells[at]) <= tolerance)) continue;
    // Digits below a millionth of the column's size are rounding.
    const places = areWhole
      ? 0
      : Math.min(100, Math.max(0, 5 - Math.floor(Math.log10(Math.max(-cells[low], cells[high])))));
    return (stored) => Number(decode(stored).toFixed(places));
  }
  return undefined;
}

const MOST_CATEGORIES = 100;

/** For categories, one-hot or numbered: each has a value of one position to itself, except perhaps a dropped first. */
function lookUp(cells: Cell[], order: number[], encoded: Float64Array[]): Decoder | undefined {
  const categories = [...new Set(cells)];
  if (categories.length > Math.min(MOST_CATEGORIES, cells.length / 2)) return undefined;
  const isClose = (one: number, other: number): boolean => Math.abs(one - other) <= 1e-4;
  const signs = categories.map((category) => {
    const example = encoded[cells.findIndex((cell) => Object.is(cell, category))];
    const from = order.find((at) =>
      encoded.every((record, row) => isClose(record[at], example[at]) === Object.is(cells[row], category)),
    );
    return { category, from, value: from === undefined ? NaN : example[from] };
  });
  const unsigned = signs.filter(({ from }) => from === undefined);
  if (unsigned.length > 1) return undefined;
  return (stored) =>
    (signs.find(({ from, value }) => from !== undefined && isClose(stored[from], value)) ?? unsigned.at(0))?.category ??
    '';
}
