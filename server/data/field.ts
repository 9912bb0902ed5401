import type { Framing, Size } from './pictures/framing';
import type { Raster } from './pictures/raster';

/** A table's column or a named array: one value, or one block of values, for each record. */
export interface Field {
  name: string;
  /** The file it came from, for messages. */
  file: string;
  records: number;
  /** Of one record; empty for a single value. */
  shape: number[];
  /** Values a record. */
  size: number;
  /** Whether `copyNumbers` will succeed. */
  isNumeric(): boolean;
  /** Writes the values of `rows[i]` from `offset + i * stride` on. A missing value is NaN. */
  copyNumbers(rows: ArrayLike<number>, into: Float64Array, offset: number, stride: number): void;
  text(row: number): string;
  /** A cell with the spaces around it, where it had any. */
  untrimmed?(row: number): string | undefined;
  /** Where a record stands in the file, such as "line 12". */
  place(row: number): string;
  /** Set where the file marks the column as naming its rows, as pandas does its index. */
  isIndex?: boolean;
  /** For labels that are folders: their names, in the order in which torchvision numbers them. */
  classes?: string[];
  pictures?: Pictures;
  /** For images that were given a model's shape. `inFraming` takes a place in `fit.framings`. */
  fitted?: { fit: PictureFit; inFraming(framing: number): Field };
}

/** Encoded images, one for each record, decoded when asked for. */
export interface Pictures {
  at(row: number): Raster;
}

/** The shape in which a model takes images, and the ways to get there that are worth trying, the most usual first. */
export interface PictureFit {
  channels: number;
  size: Size;
  framings: Framing[];
}

/** What a data file holds. */
export interface Source {
  file: string;
  /** A `bare-table` has no header, so its columns are named by position. */
  kind: 'table' | 'bare-table' | 'array' | 'archive';
  fields: Field[];
  /** What the reader passed over or assumed. */
  notes: string[];
  /** Its name within the file: a workbook's sheet, or a folder such as "train". */
  part?: string;
  /** Where the file has a part for each set. */
  sets?: { train: Source; test: Source };
}

const ROW_NAME = /^(?:unnamed: \d+|index|id|.+[_ ]id)$/i;

/** Whether a column is called as row numbers and ids are. */
export function namesRows({ name, isIndex }: Field): boolean {
  return isIndex ?? ROW_NAME.test(name);
}

/** Some of a field's records, in a given order. Each keeps its place in the file. */
export function selectRows(field: Field, rows: Uint32Array): Field {
  const { name, file, shape, size, isIndex, classes, pictures } = field;
  return {
    name,
    file,
    shape,
    size,
    isIndex,
    classes,
    records: rows.length,
    pictures: pictures && { at: (row) => pictures.at(rows[row]) },
    isNumeric: () => field.isNumeric(),
    copyNumbers: (wanted, ...where) =>
      field.copyNumbers(
        Uint32Array.from(wanted, (row) => rows[row]),
        ...where,
      ),
    text: (row) => field.text(rows[row]),
    untrimmed: (row) => field.untrimmed?.(rows[row]),
    place: (row) => field.place(rows[row]),
  };
}

export function sizeOf(fields: readonly Field[]): number {
  return fields.reduce((total, field) => total + field.size, 0);
}

/** The fields' values side by side, a record a row. They are written into `room` if it is large enough. */
export function readNumbers(fields: readonly Field[], rows: ArrayLike<number>, room?: Float64Array): Float64Array {
  const stride = sizeOf(fields);
  const length = rows.length * stride;
  const values = room && room.length >= length ? room.subarray(0, length) : new Float64Array(length);
  let offset = 0;
  for (const field of fields) {
    field.copyNumbers(rows, values, offset, stride);
    offset += field.size;
  }
  return values;
}

/** Finds a field by its exact name, or else by the one name that differs only in case, spacing or punctuation. */
export function fieldNamed(fields: readonly Field[], name: string): Field | undefined {
  const exact = fields.find((field) => field.name === name);
  if (exact) return exact;
  const alike = fields.filter((field) => looseName(field.name) === looseName(name));
  return alike.length === 1 ? alike[0] : undefined;
}

export function looseName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, '');
}

/** The lower-case words of a file or array name: "X_trainSet" gives x, train, set. */
export function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean);
}
