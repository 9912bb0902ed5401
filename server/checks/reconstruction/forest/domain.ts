import type { Random } from '../../../stats/random';
import { countUpTo } from '../../../stats/ranks';
import { thresholdsOf, type Census } from './census';
import type { ColumnKind, Schema } from './schema';

/** The rows that a schema allows, and small changes to them. */
export class Domain {
  /** For each column, ascending: one value for each stretch that the trees tell apart. */
  private readonly values: Float32Array[];
  private readonly groupOf: (number[] | undefined)[];
  /** The columns that can vary. */
  private readonly free: number[];

  constructor(
    private readonly census: Census,
    private readonly schema: Schema,
    private readonly random: Random,
  ) {
    const { columns, groups } = schema;
    this.values = thresholdsOf(census).map((cuts, at) =>
      Float32Array.from(columns[at].levels ?? between(cuts, columns[at])),
    );
    this.groupOf = columns.map((_, at) => groups.find((group) => group.includes(at)));
    this.free = [...columns.keys()].filter((at) => this.values[at].length > 1 || columns[at].hasGaps);
  }

  /** Changes one column, or one group. */
  vary(record: Float32Array): void {
    const { random, free } = this;
    if (free.length === 0) return;
    const column = free[random.below(free.length)];
    const values = this.values[column];
    if (this.schema.columns[column].hasGaps && random.next() < 0.2) record[column] = NaN;
    else if (values.length === 2) this.set(record, column, values[Number(record[column] === values[0])]);
    else {
      // Steps of every size, since a column may have thousands of thresholds.
      const step = Math.floor(values.length ** random.next()) * (random.next() < 0.5 ? -1 : 1);
      const place = countUpTo(values, record[column]) - 1 + step;
      record[column] = values[place >= 0 && place < values.length ? place : random.below(values.length)];
    }
  }

  /** Changes only what keeps a record from reaching a node. */
  steer(record: Float32Array, target: number): void {
    const { parent, feature, threshold, children, missingLeft } = this.census;
    for (let node = target, above = parent[node]; above >= 0; node = above, above = parent[node]) {
      const column = feature[above];
      const isLeft = children[2 * above] === node;
      const value = record[column];
      if ((Number.isNaN(value) ? missingLeft[above] === 1 : value <= threshold[above]) === isLeft) continue;
      const values = this.values[column];
      const below = countUpTo(values, threshold[above]);
      const room = isLeft ? below : values.length - below;
      const step = room > 1 ? Math.floor(room ** this.random.next()) - 1 : 0;
      if (room > 0) this.set(record, column, values[isLeft ? below - 1 - step : below + step]);
      else if (this.schema.columns[column].hasGaps) record[column] = NaN;
    }
  }

  /** Any column in which two unequal records differ. */
  differingColumn(one: Float32Array, other: Float32Array): number {
    let column = this.random.below(one.length);
    while (one[column] === other[column]) column = this.random.below(one.length);
    return column;
  }

  /** Copies a column, with the rest of its group. */
  borrow(record: Float32Array, donor: Float32Array, column: number): void {
    for (const member of this.groupOf[column] ?? [column]) record[member] = donor[member];
  }

  /** Writes the known cells, which are the finite ones, and keeps each group valid around them. */
  impose(record: Float32Array, known: Float32Array): void {
    imposeKnown(this.schema, record, known, this.random);
  }

  private set(record: Float32Array, column: number, value: number): void {
    const group = this.groupOf[column];
    if (!group) {
      record[column] = value;
      return;
    }
    const { columns } = this.schema;
    const other = (group.indexOf(column) + 1 + this.random.below(group.length - 1)) % group.length;
    const chosen = value === columns[column].high ? column : group[other];
    for (const member of group) record[member] = member === chosen ? columns[member].high : columns[member].low;
  }
}

export function randomRecord({ columns, groups }: Schema, random: Random): Float32Array {
  const record = Float32Array.from(columns, ({ levels, low, high, isWhole }) => {
    if (levels) return levels[random.below(levels.length)];
    return isWhole ? low + random.below(high - low + 1) : low + random.next() * (high - low);
  });
  for (const group of groups) {
    const chosen = group[random.below(group.length)];
    for (const member of group) record[member] = member === chosen ? columns[member].high : columns[member].low;
  }
  return record;
}

export function imposeKnown(schema: Schema, record: Float32Array, known: Float32Array, random: Random): void {
  const { columns, groups } = schema;
  for (let at = 0; at < known.length; at++) if (!Number.isNaN(known[at])) record[at] = known[at];
  for (const group of groups) {
    const open = group.filter((member) => Number.isNaN(known[member]));
    const hot = group.filter((member) => record[member] === columns[member].high);
    if (hot.length > 1) for (const member of open) record[member] = columns[member].low;
    if (hot.length > 0 || open.length === 0) continue;
    const chosen = open[random.below(open.length)];
    record[chosen] = columns[chosen].high;
  }
}

/** The middle of the values above `from` and up to `to`; undefined if the column has none there. */
export function middleOf({ low, high, isWhole }: ColumnKind, from: number, to: number): number | undefined {
  const [least, most] = [Math.max(low, isWhole ? Math.floor(from) + 1 : from), Math.min(high, to)];
  const middle = Math.fround(isWhole ? Math.floor((least + most) / 2) : (least + most) / 2);
  return least <= most && middle > from && middle <= to ? middle : undefined;
}

function between(cuts: Float64Array, column: ColumnKind): number[] {
  return [-Infinity, ...cuts].flatMap((from, at) => middleOf(column, from, cuts[at] ?? Infinity) ?? []);
}
