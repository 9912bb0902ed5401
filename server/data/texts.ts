// Streams texts out of plain files, tables, JSON Lines and folders, so that a set of any size can be read.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../protocol/errors';
import type { TextLayout } from '../protocol/settings/text';
import { count, plural } from '../protocol/wording';
import { digestFile, openBytes, sha256Of, type Bytes, type FileDigest } from './files';
import { filesBelow, isFolder } from './folders';
import { linesOf } from './json-lines';
import { decodeText, encodingOf } from './text';
import { contentOf, textColumnsOf, type Message } from './texts/columns';
import { forEachRecord, formatOf, RECORDS_NAME, type Cells } from './texts/records';

export const TEXT_FILE_NAME = /\.(?:txt|text|md|csv|tsv|jsonl|ndjson|parquet|pq)(?:\.gz)?$/i;

export interface StoredText {
  /** Of a conversation, its turns on separate lines. */
  text: string;
  messages?: Message[];
  file: string;
  /** Where it starts, from 1. The row, in Parquet and in a JSON list. */
  line: number;
  /** The whole record, in a format that has columns. */
  cells?: Cells;
}

/** The settings of these names. What is left out is detected. */
export interface TextReading {
  textColumns?: string[];
  textLayout?: TextLayout;
}

/** How a set was read. */
export interface TextsRead extends TextReading {
  texts: number;
  notes: string[];
}

/** Visits every text of a file or a folder in order. Throws `UnclearColumn` where the user has to choose. */
export async function forEachText(
  path: string,
  reading: TextReading,
  visit: (text: StoredText) => void,
): Promise<TextsRead> {
  const read: TextsRead = { textColumns: reading.textColumns, textLayout: reading.textLayout, texts: 0, notes: [] };
  let empty = 0;
  const take = (stored: StoredText): void => {
    if (!/\S/.test(stored.text)) return void empty++;
    read.texts++;
    visit(stored);
  };
  for (const file of textFilesAt(path)) {
    const bytes = openBytes(file);
    if (formatOf(file, bytes) === 'plain') readPlain(file, bytes, read, file !== path, take);
    else await readRecords(file, bytes, read, take);
  }
  if (read.texts === 0)
    throw new InputError(path, 'It holds no texts.', 'Give texts as .txt, JSON Lines, CSV with a header, or Parquet.');
  if (empty > 0)
    read.notes.push(`${plural(empty, 'record')} with no text ${empty === 1 ? 'was' : 'were'} passed over.`);
  return { ...read, notes: [...new Set(read.notes)] };
}

/** The file itself, or a folder's files of texts. Beside tables, a Markdown file only describes them. */
export function textFilesAt(path: string): string[] {
  if (!isFolder(path)) return [path];
  const files = filesBelow(path)
    .filter((name) => TEXT_FILE_NAME.test(name))
    .map((name) => join(path, name))
    .filter((file) => statSync(file, { throwIfNoEntry: false })?.size !== 0);
  return files.some((file) => RECORDS_NAME.test(file)) ? files.filter((file) => !/\.md$/i.test(file)) : files;
}

export async function digestTexts(path: string): Promise<FileDigest> {
  if (!isFolder(path)) return digestFile(path);
  const digests: FileDigest[] = [];
  for (const file of textFilesAt(path)) digests.push(await digestFile(file));
  const bytes = digests.reduce((sum, digest) => sum + digest.bytes, 0);
  return { path, bytes, sha256: sha256Of(digests.map(({ sha256 }) => sha256).join()) };
}

type Take = (text: StoredText) => void;

function readRecords(file: string, bytes: Bytes, read: TextsRead, take: Take): Promise<void> {
  let columns: string[] | undefined;
  const visit = (cells: Cells, line: number): void => {
    columns ??= read.textColumns = textColumnsOf(file, cells, read.textColumns);
    const content = contentOf(columns.map((name) => cells[name]));
    if (content) return take({ ...content, file, line, cells });
    const remedy = 'Give a string, or a list of messages that each have "role" and "content".';
    throw new InputError(file, `The record at ${count(line)} holds something other than text.`, remedy);
  };
  return forEachRecord(file, visit, bytes);
}

function readPlain(file: string, bytes: Bytes, read: TextsRead, isInFolder: boolean, take: Take): void {
  const encoding = encodingOf(file, bytes);
  if (encoding === 'windows-1252') read.notes.push('Text that is not UTF-8 was read as Windows-1252.');
  const layout = (read.textLayout ??= isInFolder ? 'files' : layoutOf(decodeText(bytes, encoding).next().value ?? ''));
  let [gathered, line]: [string[], number] = [[], 0];
  const finish = (): void => {
    if (gathered.length > 0) take({ text: gathered.join('\n'), file, line: line - gathered.length + 1 });
    gathered = [];
  };
  for (const text of linesOf(bytes, encoding)) {
    if (layout === 'files' || /\S/.test(text)) gathered.push(text);
    else finish();
    line++;
    if (layout === 'lines') finish();
  }
  finish();
}

/** With fewer blank lines than one in so many, they are strays or part chapters. */
const LONGEST_USUAL_PARAGRAPH = 20;
const FEWEST_PARAGRAPHS = 3;

function layoutOf(start: string): TextLayout {
  const lines = start.trim().split('\n');
  const breaks = lines.filter((line, at) => !/\S/.test(line) && /\S/.test(lines[at - 1] ?? '')).length;
  return breaks + 1 >= Math.max(FEWEST_PARAGRAPHS, lines.length / LONGEST_USUAL_PARAGRAPH) ? 'paragraphs' : 'lines';
}
