import { count } from '../../../protocol/wording';
import { countBelow, product } from '../../../stats/summaries';
import { readColumns } from '../../columns';
import type { Records } from '../../specimen';
import { Unsuited, type Client } from './client';
import type { Medium, View } from './medium';
import { readingsOf } from './row-columns';

const MOST_COLUMNS_SHOWN = 60;

/** The records at `rows` say only what each column can hold: its range, or its categories. */
export async function rowMedium(client: Client, { slots }: Records, rows: Uint32Array): Promise<Medium> {
  const size = product(client.dims);
  const sample = await client.encode(slots, rows);
  if (!sample.every(Number.isFinite))
    throw new Unsuited('Missing values reach its first layer, so a client would have no gradient to send.');
  const encoded = Array.from(rows, (_, at) => Float64Array.from(sample.subarray(at * size, (at + 1) * size)));
  const readings = readingsOf(readColumns(slots, rows), encoded);
  const low = new Float32Array(size).map((_, at) => Math.min(...encoded.map((row) => row[at])));
  const span = low.map((least, at) => Math.max(...encoded.map((row) => row[at])) - least);

  const toFed = (unit: Float32Array) => unit.map((value, at) => low[at % size] + value * span[at % size]);
  const agrees = (one: View, other: View, at: number): boolean =>
    Math.abs(one[at] - other[at]) <= readings[at].tolerance;
  const likeness = (one: View, other: View): number =>
    one.reduce((sum, _, at) => sum + Number(agrees(one, other, at)), 0) / one.length;
  const shown = readings.slice(0, MOST_COLUMNS_SHOWN);
  const written = (view: View, original?: View) => ({
    cells: shown.map(({ text }, at) => text(view[at])),
    matches: original && shown.map((_, at) => agrees(view, original, at)),
  });
  const cut =
    shown.length < readings.length ? ` The first ${shown.length} of ${count(readings.length)} columns are shown.` : '';
  return {
    kind: 'rows',
    size,
    toFed,
    toUnit: (fed) => fed.map((value, at) => (value - low[at % size]) / (span[at % size] || 1)),
    fedIn: (b, unit) => b.add(b.mul(unit, b.floats(span)), b.floats(low)),
    /** Orthogonality: the mean over columns of (x_i · x_j)², summed over pairs of different records. */
    priorIn(b, unit) {
      const squares = b.mul(unit, unit);
      const totals = b.sum(squares, [0]);
      return b.mean(b.sub(b.mul(totals, totals), b.sum(b.mul(squares, squares), [0])), [0, 1], false);
    },
    view(unit) {
      const fed = toFed(unit);
      return Float64Array.from(readings, ({ read }) => read(fed));
    },
    likeness,
    guess: (others) =>
      Float64Array.from(readings, ({ tolerance }, at) =>
        commonest(
          Float64Array.from(others, (one) => one[at]),
          tolerance,
        ),
      ),
    scores: (original, other) => ({ accuracy: likeness(original, other) }),
    gallery: ({ caption = '', ...heading }, items) => ({
      kind: 'rows',
      ...heading,
      caption: `${caption} A measurement matches within a tenth of its column's standard deviation.${cut}`.trim(),
      columns: shown.map(({ name }) => name),
      items: items.map(({ label, original, reconstruction, baseline }) => ({
        label,
        original: original && written(original),
        reconstruction: written(reconstruction, original),
        baseline: baseline && written(baseline, original),
      })),
    }),
  };
}

/** The value that the most others lie within `tolerance` of. */
function commonest(values: Float64Array, tolerance: number): number {
  const sorted = values.sort();
  const reach = tolerance || 0.5;
  const near = sorted.map((value) => countBelow(sorted, value + reach) - countBelow(sorted, value - reach));
  return sorted[near.indexOf(Math.max(...near))];
}
