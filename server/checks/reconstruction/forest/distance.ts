import { minimumCostAssignment } from '../../../stats/assignment';
import type { Schema } from './schema';

/** A forest keeps no number exactly, so one within this share of its column's range counts as right. */
export const TOLERANCE = 0.05;
/** The most rows paired in one assignment, which also bounds the work for more, and the smallest block. */
const [MOST_PAIRED, LEAST_BLOCK] = [1500, 50];
/** Whole costs keep ties exact, which lets the assignment stop early. */
const COST_OF_CELL = 2 ** 30;

export interface Pairing {
  /** A place among the records and one among the candidates. */
  pairs: [record: number, candidate: number][];
  /** The mean distance of a pair. */
  error: number;
  /** The pairs that agree in every column. */
  exact: number;
  /** False where the rows were paired in blocks, which overstates the error. */
  isOptimal: boolean;
}

/** Compares rows: a wrong binary or ordinal cell counts 1, and a wrong number its distance over the column's range. */
export class Ruler {
  /** Infinite for the columns that must be equal. */
  private readonly perUnit: Float64Array;

  constructor({ columns }: Schema) {
    this.perUnit = Float64Array.from(columns, ({ levels, low, high }) => (levels ? Infinity : 1 / (high - low)));
  }

  agrees(column: number, one: number, other: number): boolean {
    return this.gap(column, one, other) <= TOLERANCE;
  }

  isSame(one: Float32Array, other: Float32Array): boolean {
    for (let at = 0; at < one.length; at++) if (!this.agrees(at, one[at], other[at])) return false;
    return true;
  }

  /** The mean over the columns. It may stop early once it has passed `limit`. */
  distance(one: Float32Array, other: Float32Array, limit = 1): number {
    const most = limit * one.length;
    let total = 0;
    for (let at = 0; at < one.length && total <= most; at++) total += this.gap(at, one[at], other[at]);
    return total / one.length;
  }

  /** Pairs them one to one at the least total distance. */
  pair(records: Float32Array[], candidates: Float32Array[]): Pairing {
    // Pairing equal rows first loses nothing, and leaves little to do after a good search.
    const waiting = new Map<string, number[]>();
    candidates.forEach((cells, at) => waiting.get(cells.join())?.push(at) ?? waiting.set(cells.join(), [at]));
    const pairs: Pairing['pairs'] = [];
    const left = [...records.keys()].filter((at) => {
      const twin = waiting.get(records[at].join())?.pop();
      if (twin !== undefined) pairs.push([at, twin]);
      return twin === undefined;
    });
    const right = [...waiting.values()].flat();
    const longer = Math.max(left.length, right.length);
    const blocks = Math.ceil(Math.min((left.length * right.length) / MOST_PAIRED ** 2, longer / LEAST_BLOCK));
    left.sort((a, b) => inOrder(records[a], records[b]));
    right.sort((a, b) => inOrder(candidates[a], candidates[b]));
    for (let block = 0; block < blocks; block++) {
      const [own, others] = [left, right].map((all) =>
        all.slice(Math.floor((block * all.length) / blocks), Math.floor(((block + 1) * all.length) / blocks)),
      );
      const costs = new Float64Array(own.length * others.length).map((_, at) => {
        const record = records[own[Math.floor(at / others.length)]];
        return Math.round(COST_OF_CELL * record.length * this.distance(record, candidates[others[at % others.length]]));
      });
      minimumCostAssignment(costs, own.length, others.length).forEach(
        (column, row) => column >= 0 && pairs.push([own[row], others[column]]),
      );
    }
    return {
      pairs,
      error: pairs.reduce((sum, [a, b]) => sum + this.distance(records[a], candidates[b]), 0) / pairs.length,
      exact: pairs.filter(([a, b]) => this.isSame(records[a], candidates[b])).length,
      isOptimal: blocks <= 1,
    };
  }

  private gap(column: number, one: number, other: number): number {
    if (one === other) return 0;
    const gap = Math.abs(one - other) * this.perUnit[column];
    return gap < 1 ? gap : Number(!Object.is(one, other));
  }
}

function inOrder(one: Float32Array, other: Float32Array): number {
  const at = one.findIndex((value, column) => !Object.is(value, other[column]));
  return at < 0 ? 0 : one[at] - other[at] || 0;
}
