import { thresholdsOf, type Census } from './census';

/** What a data dictionary would say of a column. */
export interface ColumnKind {
  low: number;
  high: number;
  /** The values of a binary or ordinal column, ascending. Undefined for a numeric one. */
  levels: number[] | undefined;
  isWhole: boolean;
  hasGaps: boolean;
}

export interface Schema {
  columns: ColumnKind[];
  /** Binary columns of which each row has exactly one at its higher level. */
  groups: number[][];
}

const MOST_LEVELS = 20;
/** With fewer rows for each value, a list of the values would give the records away. */
const ROWS_PER_LEVEL = 5;
/** scikit-learn parts missing values from all others at an infinite threshold, which the helper clips. */
const BEYOND_VALUES = 3e38;
const ENOUGH_SPLITS = 50;

export function describeColumns(records: Float32Array[]): Schema {
  const columns = Array.from(records[0], (_, at): ColumnKind => {
    const distinct = new Set(records.map((record) => record[at]));
    const hasGaps = distinct.delete(NaN);
    const values = distinct.size > 0 ? [...distinct].sort((a, b) => a - b) : [0];
    const isDiscrete = values.length <= Math.max(2, Math.min(MOST_LEVELS, records.length / ROWS_PER_LEVEL));
    const [low, high] = [values[0], values[values.length - 1]];
    return { low, high, levels: isDiscrete ? values : undefined, isWhole: values.every(Number.isInteger), hasGaps };
  });
  const groups: number[][] = [];
  for (let first = 0; first < columns.length; first++) {
    const group = groupFrom(first, columns, records);
    if (!group) continue;
    groups.push(group);
    first = group[group.length - 1];
  }
  return { columns, groups };
}

function groupFrom(first: number, columns: ColumnKind[], records: Float32Array[]): number[] | undefined {
  const group: number[] = [];
  let uncovered = records;
  for (let at = first; at < columns.length; at++) {
    const { levels, high, hasGaps } = columns[at];
    if (!levels || levels.length > 2 || hasGaps) return undefined;
    // A category that no record has.
    if (levels.length === 1) continue;
    const rest = uncovered.filter((record) => record[at] !== high);
    if (uncovered.length - rest.length < records.filter((record) => record[at] === high).length) return undefined;
    group.push(at);
    if (rest.length === 0) return group;
    uncovered = rest;
  }
  return undefined;
}

/** With no records to look at: a threshold lies halfway between two values, or in extra trees anywhere between. */
export function inferColumns(census: Census): Schema {
  const columns = thresholdsOf(census).map((all, at): ColumnKind => {
    const cuts = all.filter((cut) => cut < BEYOND_VALUES);
    const hasGaps = cuts.length < all.length;
    if (cuts.length === 0) return { low: 0, high: 0, levels: [0], isWhole: true, hasGaps };
    const [first, last] = [cuts[0], cuts[cuts.length - 1]];
    if (first >= 0 && last < 1 && cuts.length >= ENOUGH_SPLITS && !isSplitTwice(census, at))
      return { low: 0, high: 1, levels: [0, 1], isWhole: true, hasGaps };
    if (cuts.every((cut) => Number.isInteger(2 * cut))) {
      const [low, high] = [Math.ceil(first) - 1, Math.floor(last) + 1];
      const levels = high - low < MOST_LEVELS ? Array.from({ length: high - low + 1 }, (_, k) => low + k) : undefined;
      return { low, high, levels, isWhole: true, hasGaps };
    }
    const margin = (last - first) / cuts.length || Math.abs(first) / 2;
    return { low: first - margin, high: last + margin, levels: undefined, isWhole: false, hasGaps };
  });
  return { columns, groups: [] };
}

function isSplitTwice({ feature, parent }: Census, column: number): boolean {
  return feature.some((own, node) => {
    for (let above = parent[node]; own === column && above >= 0; above = parent[above])
      if (feature[above] === column) return true;
    return false;
  });
}
