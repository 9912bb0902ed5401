// Streams texts out of plain files, tables, JSON Lines and folders, so that a set of any size can be read.
import { statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { InputError } from '../protocol/errors';
import type { TextLayout } from '../protocol/settings/text';
import { count, plural, quoted } from '../protocol/wording';
import { digestFile, openBytes, sha256Of, type Bytes, type FileDigest } from './files';
import { filesBelow, isFolder } from './folders';
import { linesOf, parseLine } from './json-lines';
import { LIMITS } from './limits';
import { decodeText, encodingOf } from './text';
import { contentOf, strayColumnOf, textColumnsOf, type Message } from './texts/columns';
import { forEachRecord, formatOf, isCells, RECORDS_NAME, type Cells } from './texts/records';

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
  const unread = unreadFilesAt(path);
  return { ...read, notes: [...new Set(read.notes), ...(unread ? [unread.note] : [])] };
}

/** The file itself, or a folder's files of texts. Beside tables, a Markdown file only describes them. */
export function textFilesAt(path: string): string[] {
  if (!isFolder(path)) return [path];
  const files = filledFilesIn(path).filter((file) => TEXT_FILE_NAME.test(file) || listsRecords(file));
  return files.some((file) => RECORDS_NAME.test(file)) ? files.filter((file) => !/\.md$/i.test(file)) : files;
}

/** The files of a folder that `textFilesAt` leaves out, if any, and their share of its bytes. */
export function unreadFilesAt(path: string): { note: string; share: number } | undefined {
  if (!isFolder(path)) return undefined;
  const [all, read] = [filledFilesIn(path), new Set(textFilesAt(path))];
  const unread = all.filter((file) => !read.has(file));
  if (unread.length === 0) return undefined;
  const bytesOf = (files: string[]): number => files.reduce((sum, file) => sum + (sizeOf(file) ?? 0), 0);
  const names = quoted(
    unread.map((file) => relative(path, file)),
    3,
  );
  return {
    note: `${plural(unread.length, 'file')} in the folder ${unread.length === 1 ? 'was' : 'were'} not read as texts: ${names}.`,
    share: bytesOf(unread) / bytesOf(all),
  };
}

function filledFilesIn(folder: string): string[] {
  return filesBelow(folder)
    .map((name) => join(folder, name))
    .filter((file) => sizeOf(file) !== 0);
}

function sizeOf(file: string): number | undefined {
  return statSync(file, { throwIfNoEntry: false })?.size;
}

/** A .json file may be a list or JSON Lines. One object, such as dataset_info.json, only describes the data. */
function listsRecords(file: string): boolean {
  if (!/\.json(?:\.gz)?$/i.test(file)) return false;
  const bytes = openBytes(file);
  const start = (decodeText(bytes, encodingOf(file, bytes)).next().value ?? '').trim();
  const lines = start.split('\n', 2);
  return start.startsWith('[') || (lines.length > 1 && isCells(parseLine(lines[0])));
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
    const stray = content && !/\S/.test(content.text) && strayColumnOf(cells, columns);
    if (stray) {
      const problem = `The record at ${count(line)} has its text under "${stray}", and not under ${quoted(columns)}.`;
      throw new InputError(file, problem, 'Give every record its text under the same name, so that none is left out.');
    }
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
  for (const text of linesOf(file, bytes, encoding, LIMITS.plainLineCharacters)) {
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
