import { readNumbers, type Field } from '../data/field';
import type { Slot } from '../models/binding';
import { wordFor } from '../models/feeds';

export type Cell = number | string;

/** One value of each record, as stored in the file: a table's column, or one position of an array. */
export interface Column {
  name: string;
  slot: number;
  field: number;
  position: number;
  /** One for each row asked for. A missing number is NaN. */
  cells: ArrayLike<Cell> & Iterable<Cell>;
}

/** The columns that the model is fed, in its order. */
export function readColumns(slots: Slot[], rows: Uint32Array): Column[] {
  return slots.flatMap(({ input, fields }, slot) =>
    fields.flatMap((source, field): Column[] => {
      if (input.type !== 'string') return numericColumns(source, rows).map((column) => ({ ...column, slot, field }));
      const cells = Array.from(rows, (row) => wordFor(input, source, row));
      return [{ name: source.name, slot, field, position: 0, cells }];
    }),
  );
}

function numericColumns(field: Field, rows: Uint32Array): Omit<Column, 'slot' | 'field'>[] {
  const { name, size } = field;
  const values = readNumbers([field], rows);
  return Array.from({ length: size }, (_, position) => ({
    name: size === 1 ? name : `${name}[${position}]`,
    position,
    cells: new Float64Array(rows.length).map((_cell, at) => values[at * size + position]),
  }));
}
