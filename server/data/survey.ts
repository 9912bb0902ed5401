import { Fingerprint } from '../stats/fingerprint';
import { indices } from '../stats/random';
import { readNumbers, sizeOf, type Field } from './field';

/** What the model is fed from one file. */
export interface Features {
  records: number;
  numeric: Field[];
  text: Field[];
}

/** For each numeric value of a record, over all records. Missing values are left out. */
export interface ValueStatistics {
  mean: Float64Array;
  variance: Float64Array;
  min: Float64Array;
  max: Float64Array;
}

export interface Survey {
  statistics: ValueStatistics;
  /** 53 bits for each record; equal records have equal fingerprints. */
  fingerprints: Float64Array;
}

/** Splits rows so that each part holds about a million values. */
export function* inBatches(rows: Uint32Array, recordSize: number): Generator<[first: number, rows: Uint32Array]> {
  const size = Math.max(1, Math.floor(2 ** 20 / Math.max(1, recordSize)));
  for (let first = 0; first < rows.length; first += size) yield [first, rows.subarray(first, first + size)];
}

/** Few enough to stay in the processor's cache while they are read a column at a time. */
const RECORDS_A_BLOCK = 16;

/** One pass over every record of a file. */
export function survey({ records, numeric, text }: Features): Survey {
  const size = sizeOf(numeric);
  const moments = new Moments(size);
  const fingerprints = new Float64Array(records);
  let room: Float64Array | undefined;
  let singles: Float32Array | undefined;
  for (const [first, rows] of inBatches(indices(records), size)) {
    const values = readNumbers(numeric, rows, room);
    room ??= values;
    // Single precision, so that a record saved once as float32 and once as text is still the same record.
    singles ??= new Float32Array(values.length);
    copyWithoutMinusZero(values, singles);
    const bits = new Int32Array(singles.buffer);
    for (let start = 0; start < values.length; start += RECORDS_A_BLOCK * size)
      moments.add(values.subarray(start, start + RECORDS_A_BLOCK * size));
    for (let record = 0; record < rows.length; record++) {
      const print = new Fingerprint().add(bits, record * size, (record + 1) * size);
      for (const field of text) print.addText(field.text(first + record));
      fingerprints[first + record] = print.value();
    }
  }
  return { statistics: moments.statistics(), fingerprints };
}

function copyWithoutMinusZero(values: Float64Array, into: Float32Array): void {
  for (let at = 0; at < values.length; at++) into[at] = values[at] + 0;
}

const [SEEN, ORIGIN, SUM, SQUARES, MIN, MAX, FIELDS] = [0, 1, 2, 3, 4, 5, 6];

/** Sums are taken from each value's first occurrence, which keeps them exact enough without a division for each. */
class Moments {
  /** A column's running figures lie side by side: as separate arrays, they evict each other from the cache. */
  private readonly figures: Float64Array;

  constructor(private readonly size: number) {
    this.figures = new Float64Array(size * FIELDS);
    for (let own = 0; own < this.figures.length; own += FIELDS) {
      this.figures[own + MIN] = Infinity;
      this.figures[own + MAX] = -Infinity;
    }
  }

  add(records: Float64Array): void {
    const { figures, size } = this;
    for (let column = 0, own = 0; column < size; column++, own += FIELDS) {
      let times = figures[own + SEEN];
      let first = figures[own + ORIGIN];
      let min = figures[own + MIN];
      let max = figures[own + MAX];
      let sum = 0;
      let square = 0;
      for (let at = column; at < records.length; at += size) {
        const value = records[at];
        if (!Number.isFinite(value)) continue;
        if (times++ === 0) first = value;
        sum += value - first;
        square += (value - first) * (value - first);
        if (value < min) min = value;
        if (value > max) max = value;
      }
      figures[own + SEEN] = times;
      figures[own + ORIGIN] = first;
      figures[own + SUM] += sum;
      figures[own + SQUARES] += square;
      figures[own + MIN] = min;
      figures[own + MAX] = max;
    }
  }

  statistics(): ValueStatistics {
    const [seen, origin, sums, squares, min, max] = [SEEN, ORIGIN, SUM, SQUARES, MIN, MAX].map((field) =>
      new Float64Array(this.size).map((_, column) => this.figures[column * FIELDS + field]),
    );
    const shifts = sums.map((sum, at) => sum / Math.max(1, seen[at]));
    const variance = squares.map((square, at) => Math.max(0, square / Math.max(1, seen[at]) - shifts[at] ** 2));
    return { mean: shifts.map((shift, at) => origin[at] + shift), variance, min, max };
  }
}

export function rangeOf({ min, max }: ValueStatistics): [min: number, max: number] {
  let [least, most] = [Infinity, -Infinity];
  for (let at = 0; at < min.length; at++) {
    if (min[at] < least) least = min[at];
    if (max[at] > most) most = max[at];
  }
  return [least, most];
}
