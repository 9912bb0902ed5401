import { InputError } from '../protocol/errors';
import { count } from '../protocol/wording';

/** docs/limits.md states each of these. */
export const LIMITS = {
  /** Into memory. */
  unpackedBytes: 4e9,
  /** Onto the disk. */
  archiveBytes: 100e9,
  /** Deflate reaches 1,032 only on one value repeated; one-hot tables stay well below. */
  expansion: 1000,
  /** Less than this may have any expansion. */
  freelyUnpackedBytes: 128e6,
  workbookBytes: 500e6,
  workbookCells: 50e6,
  lineCharacters: 32e6,
  plainLineCharacters: 250e6,
  columns: 500_000,
  cells: 2e9,
  parquetRows: 100e6,
  parquetChunkBytes: 2e9,
  axes: 64,
  nesting: 100,
  pixels: 100e6,
};

export function requireModestUnpacking(file: string, packed: number, unpacked: number, most = LIMITS.unpackedBytes) {
  const remedy = 'Use a sample of the records, or save them unpacked, as .npy or CSV.';
  if (unpacked > most) throw new InputError(file, `It unpacks to more than ${count(most / 1e6)} MB.`, remedy);
  if (unpacked > LIMITS.freelyUnpackedBytes && unpacked > LIMITS.expansion * packed)
    throw new InputError(file, `It unpacks to more than ${count(LIMITS.expansion)} times its size.`, remedy);
}

export function requireModestTable(file: string, rows: number, columns: number, mostCells = LIMITS.cells): void {
  if (columns > LIMITS.columns) {
    const remedy = 'Put one record on each row, or save the data as .npy.';
    throw new InputError(file, `It has more than ${count(LIMITS.columns)} columns.`, remedy);
  }
  if (rows * columns > mostCells) {
    const remedy = 'Use a sample of the records, or save the data as .npy.';
    throw new InputError(file, `It spans more than ${count(mostCells)} cells.`, remedy);
  }
}

export function lineTooLong(file: string, line: number, longest = LIMITS.lineCharacters): InputError {
  const problem = `Line ${count(line)} is longer than ${count(longest)} characters.`;
  return new InputError(file, problem, 'Put one record on each line, and close every quote.');
}

/** For parsed JSON, before anything that recurses without a bound sees it. */
export function nestsTooDeeply(value: unknown, room = LIMITS.nesting): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (room === 0) return true;
  return (Array.isArray(value) ? value : Object.values(value)).some((inner) => nestsTooDeeply(inner, room - 1));
}

export function tooDeeplyNested(file: string, subject = 'It'): InputError {
  return new InputError(file, `${subject} is nested more than ${LIMITS.nesting} levels deep.`, 'Flatten it.');
}
