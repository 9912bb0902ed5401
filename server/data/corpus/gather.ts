import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../protocol/errors';
import { openBytes, unwritable, type Bytes } from '../files';
import { decodeText, encodingOf } from '../text';
import { forEachText, textFilesAt, type TextReading } from '../texts';
import { formatOf } from '../texts/records';
import { INDEX_FILES, MARK_BYTES, type Manifest } from './layout';
import { DOCUMENT_END } from './search';

const BUFFER_BYTES = 1 << 22;
const NEWLINE = 0x0a;

/** Streams a corpus into an index's text and marks. */
export async function gatherText(
  path: string,
  reading: TextReading,
  folder: string,
  progress: (bytes: number) => void,
): Promise<Omit<Manifest, 'shardBytes'>> {
  const [text, marks] = [INDEX_FILES.text, INDEX_FILES.marks].map((name) => new Appender(join(folder, name)));
  const [kinds, notes]: [Manifest['kinds'], string[]] = [[], []];
  let { textColumns } = reading;
  let documents = 0;
  const add: Add = (piece, line) => {
    marks.add(new Uint8Array(Float64Array.of(text.length, kinds.length - 1, line).buffer));
    if (text.add(piece)) progress(text.length);
  };
  const endDocument = (): void => {
    text.add(DOCUMENT_END);
    documents++;
  };
  for (const file of textFilesAt(path)) {
    const bytes = openBytes(file);
    const format = formatOf(file, bytes);
    kinds.push(format === 'plain' ? 'plain' : format === 'parquet' || /\.json$/i.test(file) ? 'rows' : 'lines');
    // A guess at the layout could cut wrapped prose into lines, and so hide every long match.
    if (format === 'plain' && (reading.textLayout ?? 'files') === 'files') {
      if (addPlainFile(file, bytes, add, notes)) endDocument();
      else text.add(DOCUMENT_END);
      continue;
    }
    const read = await forEachText(file, { ...reading, textColumns }, (stored) => {
      add(Buffer.from(stored.text), stored.line);
      endDocument();
    });
    textColumns = read.textColumns;
    notes.push(...read.notes);
  }
  if (documents === 0)
    throw new InputError(path, 'It holds no texts.', 'Give texts as .txt, JSON Lines, CSV with a header, or Parquet.');
  for (const appender of [text, marks]) appender.flush();
  return {
    bytes: text.length,
    documents,
    marks: marks.length / MARK_BYTES,
    kinds,
    textColumns,
    notes: [...new Set(notes)],
  };
}

type Add = (piece: Uint8Array, line: number) => void;

/** Returns whether it held more than white space. */
function addPlainFile(file: string, bytes: Bytes, add: Add, notes: string[]): boolean {
  const encoding = encodingOf(file, bytes);
  if (encoding === 'windows-1252') notes.push('Text that is not UTF-8 was read as Windows-1252.');
  let [line, hasText] = [1, false];
  for (const decoded of decodeText(bytes, encoding)) {
    const piece = Buffer.from(decoded);
    add(piece, line);
    line += lineBreaksIn(piece);
    hasText ||= /\S/.test(decoded);
  }
  return hasText;
}

export function lineBreaksIn(bytes: Uint8Array): number {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  let breaks = 0;
  for (let at = buffer.indexOf(NEWLINE); at >= 0; at = buffer.indexOf(NEWLINE, at + 1)) breaks++;
  return breaks;
}

class Appender {
  length = 0;
  private readonly buffer = new Uint8Array(BUFFER_BYTES);
  private filled = 0;

  constructor(private readonly file: string) {}

  /** Returns whether it wrote to the disk. */
  add(bytes: Uint8Array): boolean {
    const overflows = this.filled + bytes.length > BUFFER_BYTES;
    if (overflows) {
      this.flush();
      this.write(bytes);
    } else {
      this.buffer.set(bytes, this.filled);
      this.filled += bytes.length;
    }
    this.length += bytes.length;
    return overflows;
  }

  flush(): void {
    this.write(this.buffer.subarray(0, this.filled));
    this.filled = 0;
  }

  private write(bytes: Uint8Array): void {
    try {
      appendFileSync(this.file, bytes);
    } catch (error) {
      throw unwritable(this.file, error);
    }
  }
}
