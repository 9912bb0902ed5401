import Papa from 'papaparse';
import { couldBeNumber, isMissing } from './cells';

export interface TableLayout {
  delimiter: string;
  width: number;
  /** Rows before the header or, with no header, before the first record. */
  preamble: number;
  hasHeader: boolean;
}

const DELIMITERS = ['\t', ';', ',', '|', ' '];
export const ROWS_LOOKED_AT = 200;
const MOST_TITLE_ROWS = 12;

/** Works out how a table is laid out from the start of its text. */
export function detectLayout(start: string): TableLayout {
  const readings = DELIMITERS.map((delimiter) => readWith(start, delimiter));
  // Decimal commas also split rows evenly, so the order of DELIMITERS settles near ties.
  const best = Math.max(...readings.map(({ evenness }) => evenness));
  const { delimiter, rows, width } =
    readings.find(({ evenness }) => best > 0.5 && evenness >= best * 0.9) ?? readings[2];
  return { delimiter, ...layoutOfRows(rows, width) };
}

/** `rows` are the first of a table, trimmed. */
export function layoutOfRows(rows: string[][], width: number): Omit<TableLayout, 'delimiter'> {
  const isWords = (row: string[]): boolean =>
    row.length === width &&
    row.every((cell, column) => !couldBeNumber(cell) || (column === 0 && cell === '' && width > 2));
  const wordsAt = rows.slice(0, MOST_TITLE_ROWS).findIndex(isWords);
  const headerAt = wordsAt > 0 && namesNumbers(rows[wordsAt], rows.slice(wordsAt + 1)) ? wordsAt : 0;
  const isTitle = (row: string[], at: number): boolean => {
    const filled = row.filter((cell) => cell !== '');
    const isProse = !filled.every(couldBeNumber);
    // A spreadsheet pads a line such as "Exported, 2024" to the table's width.
    if (at < headerAt && isProse && filled.length <= Math.max(width / 2, width - 2)) return true;
    return filled.length === 0 || (isProse && (row.length !== width || (filled.length === 1 && width > 2)));
  };
  const preamble = Math.max(
    0,
    rows.findIndex((row, at) => !isTitle(row, at)),
  );
  const [first = [], ...below] = rows.slice(preamble).filter((row) => !isBlank(row));
  return { width, preamble, hasHeader: isHeader(first, below) };
}

export function isBlank(row: string[]): boolean {
  return row.every((cell) => cell.trim() === '');
}

function readWith(start: string, delimiter: string) {
  const parsed = Papa.parse<string[]>(start, { delimiter, newline: '\n', preview: ROWS_LOOKED_AT }).data;
  const rows = parsed.map((row) => row.map((cell) => cell.trim()));
  const filled = rows.filter((row) => !isBlank(row));
  const tally = new Map<number, number>();
  for (const { length } of filled) tally.set(length, (tally.get(length) ?? 0) + 1);
  const [width, times] = [...tally].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [1, 0];
  // Spaces part cells only as numpy.savetxt writes them: between numbers.
  const splits = width > 1 && (delimiter !== ' ' || filled.flat().every(couldBeNumber));
  return { delimiter, rows, width, evenness: splits ? times / filled.length : 0 };
}

function isHeader(first: string[], below: string[][]): boolean {
  if (namesNumbers(first, below)) return true;
  // pandas numbers the columns of a frame that has no names, and leaves the cell above its index empty.
  const named = first[0] === '' ? first.slice(1) : first;
  const isIndexed = first[0] === '' && cellsOf(below, 0).length === below.length;
  if (named.length > (isIndexed ? 0 : 2) && named.every((cell, column) => cell === String(column))) return true;
  return (
    named.every((cell) => !couldBeNumber(cell)) && !first.some((cell, column) => cellsOf(below, column).includes(cell))
  );
}

/** Whether a word stands above a column of numbers. */
function namesNumbers(row: string[], below: string[][]): boolean {
  return row.some((cell, column) => {
    const cells = couldBeNumber(cell) ? [] : cellsOf(below, column);
    return cells.length > 0 && cells.filter(couldBeNumber).length > 0.9 * cells.length;
  });
}

function cellsOf(rows: string[][], column: number): string[] {
  return rows.map((row) => row[column] ?? '').filter((cell) => !isMissing(cell));
}
