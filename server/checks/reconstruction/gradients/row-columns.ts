import { variance } from '../../../stats/summaries';
import type { Cell, Column } from '../../columns';
import { decoderOf } from '../decoding';

/** How one of a table's columns is read from a row as the first layer takes it. */
export interface Reading {
  name: string;
  /** A number, or the place of a category. */
  read(encoded: ArrayLike<number>): number;
  /** Two values that differ by no more than this count as equal. */
  tolerance: number;
  text(value: number): string;
}

/** A numeric column with more values than this is taken as a measurement. */
const MOST_LEVELS = 20;
/** Of a measurement's standard deviation. */
const CLOSE_ENOUGH = 0.1;

/** `encoded` holds the records of `columns`. Where the model's preprocessing mixes most columns, it gives its values. */
export function readingsOf(columns: Column[], encoded: Float64Array[]): Reading[] {
  const readings = columns.flatMap((column, place) => readingOf(column, place, encoded) ?? []);
  if (readings.length >= columns.length / 2) return readings;
  return Array.from(encoded[0], (_, at) =>
    measurement(
      `value ${at + 1}`,
      (row) => row[at],
      encoded.map((row) => row[at]),
    ),
  );
}

function readingOf(column: Column, place: number, encoded: Float64Array[]): Reading | undefined {
  const cells = [...column.cells];
  const levels = [...new Set(cells)];
  if (typeof cells[0] === 'string' || levels.length <= MOST_LEVELS) return category(column.name, cells, place, encoded);
  const decode = decoderOf(column, place, encoded);
  return decode && measurement(column.name, (row) => Number(decode(row)), cells.map(Number));
}

function measurement(name: string, read: Reading['read'], values: number[]): Reading {
  const tolerance = CLOSE_ENOUGH * Math.sqrt(variance(values.filter(Number.isFinite)));
  return {
    name,
    read,
    tolerance,
    text: (value) => String(Number.isInteger(value) ? value : Number(value.toPrecision(5))),
  };
}

/** Picks the level whose code is nearest, over the positions that this column alone decides. */
function category(name: string, cells: Cell[], place: number, encoded: Float64Array[]): Reading | undefined {
  const codes = new Map(cells.map((cell, row) => [cell, encoded[row]]));
  const [levels, examples] = [[...codes.keys()], [...codes.values()]];
  // A column that never varies is known to everyone, and would only pad the scores.
  if (levels.length === 1) return undefined;
  const decides = (at: number): boolean =>
    examples.some((example) => example[at] !== examples[0][at]) &&
    cells.every((cell, row) => encoded[row][at] === codes.get(cell)?.[at]);
  const isInPlace = decides(place) && new Set(examples.map((example) => example[place])).size === levels.length;
  const positions = isInPlace ? [place] : [...encoded[0].keys()].filter(decides);
  if (positions.length === 0) return undefined;
  return {
    name,
    tolerance: 0,
    read(row) {
      const gaps = examples.map((example) => positions.reduce((sum, at) => sum + (example[at] - row[at]) ** 2, 0));
      return Math.max(0, gaps.indexOf(Math.min(...gaps)));
    },
    text: (level) => (Number.isNaN(levels[level]) ? '' : String(levels[level])),
  };
}
