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

/** One pass over every record of a file. */
export function survey({ records, numeric, text }: Features): Survey {
  const size = sizeOf(numeric);
  const moments = new Moments(size);
  const fingerprints = new Float64Array(records);
  for (const [first, rows] of inBatches(indices(records), size)) {
    const values = readNumbers(numeric, rows);
    // Single precision, so that a record saved once as float32 and once as text is still the same record.
    const singles = new Float32Array(values.length);
    // Adding zero turns minus zero into zero.
    for (let at = 0; at < values.length; at++) singles[at] = values[at] + 0;
    const bits = new Int32Array(singles.buffer);
    for (let record = 0; record < rows.length; record++) {
      moments.add(values, record * size);
      const print = new Fingerprint().add(bits, record * size, (record + 1) * size);
      for (const field of text) print.addText(field.text(first + record));
      fingerprints[first + record] = print.value();
    }
  }
  return { statistics: moments.statistics(), fingerprints };
}

/** Sums are taken from each value's first occurrence, which keeps them exact enough without a division for each. */
class Moments {
  private readonly seen: Float64Array;
  private readonly origin: Float64Array;
  private readonly sums: Float64Array;
  private readonly squares: Float64Array;
  private readonly min: Float64Array;
  private readonly max: Float64Array;

  constructor(size: number) {
    [this.seen, this.origin, this.sums, this.squares] = Array.from({ length: 4 }, () => new Float64Array(size));
    [this.min, this.max] = [Infinity, -Infinity].map((value) => new Float64Array(size).fill(value));
  }

  add(values: Float64Array, start: number): void {
    const { seen, origin, sums, squares, min, max } = this;
    for (let at = 0; at < seen.length; at++) {
      const value = values[start + at];
      if (!Number.isFinite(value)) continue;
      if (seen[at]++ === 0) origin[at] = value;
      const step = value - origin[at];
      sums[at] += step;
      squares[at] += step * step;
      if (value < min[at]) min[at] = value;
      if (value > max[at]) max[at] = value;
    }
  }

  statistics(): ValueStatistics {
    const { seen, origin, sums, squares, min, max } = this;
    const shifts = sums.map((sum, at) => sum / Math.max(1, seen[at]));
    const variance = squares.map((square, at) => Math.max(0, square / Math.max(1, seen[at]) - shifts[at] ** 2));
    return { mean: shifts.map((shift, at) => origin[at] + shift), variance, min, max };
  }
}

export function rangeOf({ min, max }: ValueStatistics): [min: number, max: number] {
  return [min.reduce((a, b) => Math.min(a, b), Infinity), max.reduce((a, b) => Math.max(a, b), -Infinity)];
}
