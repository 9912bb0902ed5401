import { InputError } from '../protocol/errors';
import { product } from '../stats/summaries';
import { parseNumber, type Notation } from './cells';
import { Column, type TableContext } from './column';
import type { Field } from './field';
import { requireModestTable } from './limits';
import { copierOf, keepNumbers, PAGE_VALUES } from './pages';
import { Spool } from './spool';

/** The columns of one file should share a spool, since each has an allowance of memory. */
type Where = Pick<TableContext, 'file' | 'place'> & { spool?: Spool };

/** A column from a format that knows the types of its values. A list of numbers is a block of values. */
export function fieldOfValues(name: string, values: unknown[], where: Where): Field {
  const first = values.find((value) => !isAbsent(value));
  if (isList(first)) return listField(name, values, shapeOf(first), where);
  const numbers = new Float64Array(values.length);
  const areNumbers = values.every((value, row) => typeof value !== 'boolean' && flatten(value, [], numbers, row));
  return areNumbers ? numberField(name, numbers, [], where) : textField(name, values.map(cellOf), where);
}

export function textField(name: string, cells: string[], where: Where): Field {
  const { spool = new Spool(where.file) } = where;
  const column: Column = new Column(name, { ...where, spool, notation: () => notationOfTyped([column]) });
  for (const cell of cells) column.add(cell);
  return column;
}

/** Numbers that were stored as text may be in any notation, and Column refuses those that read two ways. */
export function notationOfTyped(columns: Column[]): Notation | undefined {
  const some = (shows: (cell: string) => boolean): boolean =>
    columns.some((column) => column.isNumeric() && column.some(shows));
  if (!some((cell) => cell.includes(','))) return 'point';
  // A point may come from a cell that was stored as a number, and is then no thousands separator.
  return !some((cell) => cell.includes('.')) && some((cell) => parseNumber(cell, 'point') === undefined)
    ? 'comma'
    : undefined;
}

/** A value as pandas would write it to a CSV file. */
export function cellOf(value: unknown): string {
  if (isAbsent(value) || Number.isNaN(value)) return '';
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'number') return String(value).replace('Infinity', 'inf');
  if (value instanceof Date)
    return (
      value
        .toJSON()
        ?.replace(/(?:T00:00:00)?\.000Z$|Z$/, '')
        .replace('T', ' ') ?? ''
    );
  if (value instanceof Uint8Array) return new TextDecoder().decode(value);
  if (typeof value !== 'object') return String(value);
  return JSON.stringify(value, (_, inner: unknown) => (typeof inner === 'bigint' ? String(inner) : inner));
}

function listField(name: string, values: unknown[], shape: number[], where: Where): Field {
  const size = product(shape);
  requireModestTable(where.file, values.length * size, 1);
  const numbers = new Float64Array(values.length * size);
  const odd = size === 0 ? 0 : values.findIndex((value, row) => !flatten(value, shape, numbers, row * size));
  if (odd < 0) return numberField(name, numbers, shape, where);
  // Such a column is a fault only if the model needs it.
  const problem = `On ${where.place(odd)}, "${name}" is not a list of ${shape.join(' × ')} numbers, as the first is.`;
  return {
    ...numberField(name, numbers, size === 0 ? [] : shape, where),
    records: values.length,
    isNumeric: () => false,
    text: (row) => cellOf(values[row]),
    copyNumbers() {
      throw new InputError(where.file, problem, 'Give every record a list of numbers of the same length.');
    },
  };
}

function numberField(name: string, numbers: Float64Array, shape: number[], where: Where): Field {
  const { file, place, spool = new Spool(file) } = where;
  const size = product(shape);
  const pageRows = Math.ceil(PAGE_VALUES / size);
  const pages = [];
  for (let start = 0; start < numbers.length; start += pageRows * size)
    pages.push(keepNumbers(spool, numbers.subarray(start, start + pageRows * size)));
  const copyNumbers = copierOf(pages, pageRows, size);
  const record = new Float64Array(size);
  return {
    name,
    file,
    shape,
    size,
    place,
    records: numbers.length / size,
    isNumeric: () => true,
    text(row) {
      copyNumbers([row], record, 0, size);
      return cellOf(record[0]);
    },
    copyNumbers,
  };
}

/** False when the value is not numbers in this shape. */
function flatten(value: unknown, shape: number[], into: Float64Array, offset: number): boolean {
  if (shape.length > 0) {
    const inner = shape.slice(1);
    const step = product(inner);
    return (
      isList(value) &&
      value.length === shape[0] &&
      value.every((item, at) => flatten(item, inner, into, offset + at * step))
    );
  }
  const isExact = typeof value === 'bigint' && Number.isSafeInteger(Number(value));
  if (!isAbsent(value) && typeof value !== 'number' && typeof value !== 'boolean' && !isExact) return false;
  into[offset] = isAbsent(value) ? NaN : Number(value);
  return true;
}

function shapeOf(value: unknown): number[] {
  return isList(value) ? [value.length, ...shapeOf(value[0])] : [];
}

function isList(value: unknown): value is unknown[] {
  return Array.isArray(value);
}

function isAbsent(value: unknown): boolean {
  return value === null || value === undefined;
}
