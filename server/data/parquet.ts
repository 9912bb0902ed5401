import type { AsyncBuffer, Compressors, FileMetaData } from 'hyparquet';
import { InputError, messageOf } from '../protocol/errors';
import { count } from '../protocol/wording';
import type { Field, Source } from './field';
import type { Bytes } from './files';
import { LIMITS, requireModestTable } from './limits';
import { isPicture, loadDecoder } from './pictures/decode';
import { pictureField } from './pictures/pictures';
import { Spool } from './spool';
import { fieldOfValues } from './values';

export function isParquet(head: Uint8Array): boolean {
  return Buffer.from(head).toString('latin1', 0, 4) === 'PAR1';
}

/** Reads a column at a time, so that only one is ever held as separate values. */
export async function readParquet(file: string, bytes: Bytes): Promise<Source> {
  return withParquet(file, bytes, async ({ parquetRead, parquetSchema }, opened) => {
    const { metadata } = opened;
    const index = pandasIndex(metadata);
    const fields: Field[] = [];
    const where = { file, spool: new Spool(file), place: placeOf };
    for (const { element } of parquetSchema(metadata).children) {
      const values: unknown[] = Array(Number(metadata.num_rows)).fill(undefined);
      let filled = 0;
      await parquetRead({
        ...opened,
        columns: [element.name],
        utf8: false,
        onChunk({ columnData, rowStart }) {
          for (let at = 0; at < columnData.length; at++) values[rowStart + at] = columnData[at];
          filled += columnData.length;
        },
      });
      if (filled !== values.length)
        throw new Error(`"${element.name}" has ${count(filled)} of ${count(values.length)} rows`);
      const name = element.name.trim();
      const field = isPicture(bytesIn(values[0]))
        ? await picturesOf(name, values, where)
        : fieldOfValues(name, values, where);
      if (index.includes(element.name)) field.isIndex = true;
      fields.push(field);
    }
    return { file, kind: 'table', fields, notes: [] };
  });
}

/** Holds one row group at a time. Rows count from 1. */
export function forEachParquetRow(
  file: string,
  bytes: Bytes,
  visit: (record: Record<string, unknown>, row: number) => void,
): Promise<void> {
  return withParquet(file, bytes, async ({ parquetReadObjects }, opened) => {
    let row = 0;
    for (const group of opened.metadata.row_groups) {
      const rows = { rowStart: row, rowEnd: row + Number(group.num_rows) };
      for (const record of await parquetReadObjects({ ...opened, ...rows })) visit(record, ++row);
    }
  });
}

async function withParquet<Result>(
  file: string,
  bytes: Bytes,
  read: (
    library: typeof import('hyparquet'),
    opened: { file: AsyncBuffer; metadata: FileMetaData; compressors: Compressors },
  ) => Promise<Result>,
): Promise<Result> {
  const [library, { compressors }] = await Promise.all([import('hyparquet'), import('hyparquet-compressors')]);
  const stored = {
    byteLength: bytes.length,
    slice: (start: number, end = bytes.length) => new Uint8Array(bytes.read(start, end - start)).buffer,
  };
  try {
    const metadata = await library.parquetMetadataAsync(stored);
    requireModestSizes(file, metadata);
    return await read(library, { file: stored, metadata, compressors: guarded(compressors, metadata) });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      file,
      `The Parquet file is damaged or cut short (${messageOf(error)}).`,
      'Save or copy it again.',
    );
  }
}

/** The footer's counts say how much memory is taken, and so must agree with each other. */
function requireModestSizes(file: string, { num_rows: rows, row_groups: groups }: FileMetaData): void {
  if (rows > LIMITS.parquetRows)
    throw new InputError(file, `It has more than ${count(LIMITS.parquetRows)} rows.`, 'Use a sample of the records.');
  const sum = (counts: number[]): number => counts.reduce((total, one) => total + one, 0);
  const chunks = groups.flatMap(({ num_rows, columns }) =>
    columns.map(({ meta_data }) => ({
      rows: Number(num_rows),
      values: Number(meta_data?.num_values),
      bytes: Number(meta_data?.total_uncompressed_size),
    })),
  );
  if (
    sum(groups.map(({ num_rows }) => Number(num_rows))) !== Number(rows) ||
    chunks.some((chunk) => chunk.values < chunk.rows)
  )
    throw new Error('its counts of rows disagree');
  requireModestTable(file, sum(chunks.map(({ values }) => values)), 1);
  if (chunks.some(({ bytes }) => bytes > LIMITS.parquetChunkBytes)) {
    const problem = `A column of one row group unpacks to more than ${count(LIMITS.parquetChunkBytes / 1e6)} MB.`;
    throw new InputError(file, problem, 'Save it with smaller row groups.');
  }
}

function guarded(compressors: Compressors, { row_groups: groups }: FileMetaData): Compressors {
  const largest = groups
    .flatMap(({ columns }) => columns)
    .reduce((most, { meta_data }) => Math.max(most, Number(meta_data?.total_uncompressed_size)), 0);
  const entries = Object.entries(compressors).map(([codec, unpack]) => [
    codec,
    (page: Uint8Array, length: number): Uint8Array => {
      if (length > Math.max(largest, LIMITS.freelyUnpackedBytes)) throw new Error('a page is larger than its column');
      // A row group of nulls has an empty dictionary, on which the LZ4 decoder fails.
      return length === 0 ? new Uint8Array() : unpack(page, length);
    },
  ]);
  return Object.fromEntries(entries);
}

function placeOf(row: number): string {
  return `row ${count(row + 1)}`;
}

async function picturesOf(
  name: string,
  values: unknown[],
  { file, spool }: { file: string; spool: Spool },
): Promise<Field> {
  // Copies, because each is a view of a whole page of the file.
  const kept = values.map(bytesIn).map((bytes) => spool.keep(new Uint8Array(bytes), bytes.length));
  const encoded = { file, name, place: placeOf, records: kept.length, bytes: (row: number) => kept[row]() };
  return pictureField(encoded, await loadDecoder());
}

/** Hugging Face stores an image as its file's bytes beside its path. */
function bytesIn(value: unknown): Uint8Array {
  const bytes = typeof value === 'object' && value !== null && 'bytes' in value ? value.bytes : value;
  return bytes instanceof Uint8Array ? bytes : new Uint8Array();
}

function pandasIndex({ key_value_metadata: entries = [] }: FileMetaData): unknown[] {
  return JSON.parse(entries.find(({ key }) => key === 'pandas')?.value ?? '{}').index_columns ?? [];
}
