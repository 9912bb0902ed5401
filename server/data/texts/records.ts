import { InputError } from '../../protocol/errors';
import { count } from '../../protocol/wording';
import { openBytes, type Bytes } from '../files';
import { isJson, linesOf, ONE_A_LINE, parseLine } from '../json-lines';
import { nestsTooDeeply, tooDeeplyNested } from '../limits';
import { forEachParquetRow, isParquet } from '../parquet';
import { forEachRow } from '../table';
import { detectLayout, isBlank } from '../table-layout';
import { decodeText, encodingOf } from '../text';

export type Cells = Record<string, unknown>;
type Visit = (cells: Cells, line: number) => void;

export type TextFormat = 'plain' | 'json' | 'table' | 'parquet';

export const RECORDS_NAME = /\.(?:csv|tsv|jsonl?|ndjson|parquet|pq)(?:\.gz)?$/i;
const TABLE_NAME = /\.[ct]sv(?:\.gz)?$/i;
const PLAIN_NAME = /\.(?:txt|text|md)(?:\.gz)?$/i;
/** A JSON document has to be held whole. */
const LARGEST_DOCUMENT = 256 << 20;

export function formatOf(file: string, bytes: Bytes): TextFormat {
  if (isParquet(bytes.read(0, 4)) || /\.(?:parquet|pq)$/i.test(file)) return 'parquet';
  if (TABLE_NAME.test(file)) return 'table';
  return !PLAIN_NAME.test(file) && isJson(file, bytes) ? 'json' : 'plain';
}

/** Streams a table or JSON Lines. Each record comes with the line on which it starts, or its row where there are no lines. */
export async function forEachRecord(file: string, visit: Visit, bytes = openBytes(file)): Promise<void> {
  const format = formatOf(file, bytes);
  if (format === 'parquet') return forEachParquetRow(file, bytes, visit);
  return format === 'table' ? forEachTableRow(file, bytes, visit) : forEachJsonRecord(file, bytes, visit);
}

function forEachJsonRecord(file: string, bytes: Bytes, visit: Visit): void {
  const encoding = encodingOf(file, bytes);
  const take = (value: unknown, line: number): void => {
    if (typeof value === 'string') return visit({ text: value }, line);
    if (nestsTooDeeply(value)) throw tooDeeplyNested(file, `The record at ${count(line)}`);
    if (Array.isArray(value)) return visit({ messages: value }, line);
    if (isCells(value)) return visit(value, line);
    throw new InputError(file, `Line ${count(line)} is not a whole JSON record.`, ONE_A_LINE);
  };
  if (/\.json$/i.test(file) && bytes.length <= LARGEST_DOCUMENT) {
    const document = parseLine([...decodeText(bytes, encoding)].join(''));
    if (Array.isArray(document)) return document.forEach((value, at) => take(value, at + 1));
  }
  let line = 0;
  for (const text of linesOf(file, bytes, encoding)) {
    line++;
    if (text.trim() !== '') take(parseLine(text), line);
  }
}

function forEachTableRow(file: string, bytes: Bytes, visit: Visit): Promise<void> {
  const encoding = encodingOf(file, bytes);
  const start = decodeText(bytes, encoding).next().value ?? '';
  // Prose is full of commas, so the header alone says what parts the cells.
  const { delimiter } = detectLayout(start.trimStart().split('\n', 1)[0]);
  let names: string[] | undefined;
  return forEachRow(file, decodeText(bytes, encoding), delimiter, (row, line) => {
    if (isBlank(row)) return;
    if (!names) names = row.map((name) => name.trim());
    else if (isBlank(row.slice(names.length)))
      visit(Object.fromEntries(names.map((name, at) => [name, row[at]])), line);
    else {
      const problem = `Line ${count(line)} has ${count(row.length)} cells, and the header has ${count(names.length)}.`;
      const remedy = 'Start the file with its header and put each text in double quotes, or use .txt or JSON Lines.';
      throw new InputError(file, problem, remedy);
    }
  });
}

export function isCells(value: unknown): value is Cells {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
