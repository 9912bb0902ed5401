import { Random } from '../../stats/random';
import { countBelow } from '../../stats/summaries';

/** Of a column's range, and of its largest value: room for preprocessing done again in single precision. */
const [OF_RANGE, OF_SIZE] = [1e-4, 1e-6];

/** Finds which of a matrix's rows equal a record, to within rounding. */
export class RowIndex {
  readonly rows: number;
  private readonly tolerances: Float64Array;
  private readonly direction: Float64Array;
  /** The distinct rows by their place along `direction`, each with its copies. */
  private readonly sorted: number[][];
  private readonly positions: Float64Array;

  constructor(
    private readonly values: Float32Array,
    readonly width: number,
  ) {
    this.rows = values.length / width;
    this.tolerances = new Float64Array(width).map((_, column) => this.toleranceOf(column));
    const random = new Random(0);
    this.direction = this.tolerances.map((tolerance) => (2 * random.next() - 1) / tolerance);
    const copies = new Map<string, number[]>();
    for (let at = 0; at < this.rows; at++) {
      const key = Buffer.from(values.buffer, values.byteOffset + 4 * at * width, 4 * width).toString('latin1');
      if (!copies.get(key)?.push(at)) copies.set(key, [at]);
    }
    const placed = [...copies.values()].map((same) => ({ same, position: this.positionOf(this.row(same[0])) }));
    placed.sort((a, b) => a.position - b.position);
    this.sorted = placed.map(({ same }) => same);
    this.positions = Float64Array.from(placed, ({ position }) => position);
  }

  row(at: number): Float32Array {
    return this.values.subarray(at * this.width, (at + 1) * this.width);
  }

  /** Each match is a row and its copies, and is the same list whenever it is found. */
  matching(record: ArrayLike<number>): number[][] {
    // Each column of a match moves the position by at most one.
    const position = this.positionOf(record);
    const [from, to] = [position - this.width, position + this.width].map((end) => countBelow(this.positions, end));
    return this.sorted
      .slice(from, to)
      .filter(([at]) => this.row(at).every((value, column) => this.agrees(column, value, record[column])));
  }

  agrees(column: number, one: number, other: number): boolean {
    return Object.is(one, other) || Math.abs(one - other) <= this.tolerances[column];
  }

  /** Squared, with each column on the scale of its range, and counting for at most that range. */
  distance(at: number, record: ArrayLike<number>): number {
    return this.row(at).reduce((sum, value, column) => {
      const gap = (OF_RANGE * (value - record[column])) / this.tolerances[column];
      return sum + (Number.isNaN(gap) ? 1 : Math.min(1, gap * gap));
    }, 0);
  }

  private positionOf(record: ArrayLike<number>): number {
    return this.direction.reduce((sum, weight, at) => sum + (Number.isFinite(record[at]) ? weight * record[at] : 0), 0);
  }

  private toleranceOf(column: number): number {
    let [low, high] = [Infinity, -Infinity];
    for (let at = column; at < this.values.length; at += this.width) {
      const value = this.values[at];
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    return (low <= high && OF_RANGE * (high - low) + OF_SIZE * Math.max(-low, high)) || OF_SIZE;
  }
}
