import { InputError } from '../protocol/errors';
import { count } from '../protocol/wording';
import type { Source } from './field';
import type { Bytes } from './files';
import { LIMITS, lineTooLong, nestsTooDeeply, requireModestTable, tooDeeplyNested } from './limits';
import { Spool } from './spool';
import { decodeText, encodingOf, type Encoding } from './text';
import { fieldOfValues } from './values';

export const ONE_A_LINE = 'Write one whole record on each line, as to_json(orient="records", lines=True) does.';
/** Python writes these, though JSON has no such words. Strings are matched so as to be passed over. */
const STRING_OR_NON_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"|NaN|Infinity/g;
const STAND_INS: Record<string, string> = { NaN: 'null', Infinity: '1e999' };

export function isJson(file: string, bytes: Bytes): boolean {
  return /\.(?:jsonl?|ndjson)(?:\.gz)?$/i.test(file) || /^\s*\{\s*"/.test(new TextDecoder().decode(bytes.read(0, 64)));
}

/** Reads an object or a list on each line. A key that a record lacks is a missing value. */
export function readJsonLines(file: string, bytes: Bytes): Source {
  const encoding = encodingOf(file, bytes);
  const columns = new Map<string, unknown[]>();
  const lines: number[] = [];
  let listLength: number | undefined;
  let line = 0;
  for (const text of linesOf(file, bytes, encoding)) {
    line++;
    if (text.trim() === '') continue;
    const parsed = parseLine(text);
    if (parsed === undefined || parsed === null)
      throw new InputError(file, `Line ${count(line)} is not a whole JSON record.`, ONE_A_LINE);
    if (nestsTooDeeply(parsed)) throw tooDeeplyNested(file, `Line ${count(line)}`);
    // A file of labels may hold a bare value on each line.
    const record = typeof parsed === 'object' ? parsed : [parsed];
    const length = Array.isArray(record) ? record.length : undefined;
    if (lines.length === 0) listLength = length;
    if (length !== listLength)
      throw new InputError(file, `Line ${count(line)} is not laid out as the first is.`, ONE_A_LINE);
    requireModestTable(file, lines.length + 1, length ?? columns.size);
    const entries = Object.entries(record);
    if (lines.length === 0 && length === undefined) inWrittenOrder(entries, text);
    for (const [name, value] of entries) {
      const values = columns.get(name) ?? [];
      columns.set(name, values);
      values[lines.length] = value;
    }
    lines.push(line);
  }
  requireModestTable(file, lines.length, columns.size);
  const isNested = ([value]: unknown[]): boolean => typeof value === 'object' && value !== null;
  if (lines.length === 1 && /\.json$/i.test(file) && [...columns.values()].some(isNested))
    throw new InputError(file, 'It is one JSON document, not JSON Lines.', ONE_A_LINE);

  const where = { file, spool: new Spool(file), place: (row: number): string => `line ${count(lines[row])}` };
  return {
    file,
    kind: listLength === undefined ? 'table' : 'bare-table',
    fields: [...columns].map(([name, values]) =>
      fieldOfValues(
        name.trim(),
        Array.from(lines, (_, row) => values[row]),
        where,
      ),
    ),
    notes: encoding === 'windows-1252' ? ['It is not UTF-8, and was read as Windows-1252.'] : [],
  };
}

export function* linesOf(
  file: string,
  bytes: Bytes,
  encoding: Encoding,
  longest = LIMITS.lineCharacters,
): Generator<string> {
  let [unfinished, finished] = ['', 0];
  for (const piece of decodeText(bytes, encoding)) {
    const lines = piece.split('\n');
    lines[0] = unfinished + lines[0];
    if (lines[0].length > longest) throw lineTooLong(file, finished + 1, longest);
    unfinished = lines.pop() ?? '';
    finished += lines.length;
    yield* lines;
  }
  yield unfinished;
}

export function parseLine(text: string): unknown {
  const strict = /NaN|Infinity/.test(text)
    ? text.replace(STRING_OR_NON_FINITE, (found) => STAND_INS[found] ?? found)
    : text;
  try {
    return JSON.parse(strict);
  } catch {
    return undefined;
  }
}

/** JavaScript lists keys such as "2024" first, and the order of columns is the order in which the model is fed. */
function inWrittenOrder(entries: [string, unknown][], text: string): void {
  const places = new Map<string, number>();
  let depth = 0;
  for (const { 0: token, 1: quoted, 2: colon, index } of text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")\s*(:)?|[{}]/g)) {
    if (!quoted) depth += token === '{' ? 1 : -1;
    else if (colon && depth === 1) places.set(JSON.parse(quoted), index);
  }
  entries.sort(([a], [b]) => (places.get(a) ?? 0) - (places.get(b) ?? 0));
}
