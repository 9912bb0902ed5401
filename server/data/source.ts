import { InputError } from '../protocol/errors';
import { quoted } from '../protocol/wording';
import type { Source } from './field';
import { openBytes, readStoredBytes, requireFile, type Bytes } from './files';
import { isFolder } from './folders';
import { gzipPieces, isGzip } from './gzip';
import { isIdx, readIdx } from './idx';
import { isJson, readJsonLines } from './json-lines';
import { arrayNames, isNpy, isZip, readNpy, readNpz } from './npy';
import { isParquet, readParquet } from './parquet';
import { isPicture } from './pictures/decode';
import { readPictureFile, readPictureFolder } from './pictures/folder';
import { byRole, roleOf, withoutRole, type Role } from './roles';
import { Spool } from './spool';
import { readTable } from './table';
import { readWorkbook } from './workbook';

export const DATA_FILE_NAME =
  /(?:\.(?:csv|tsv|npy|npz|idx|parquet|pq|jsonl|ndjson|xlsx|xlsm)|[-.]idx\d-\w+)(?:\.gz)?$/i;

/** Reads a data file by what it holds, whatever it is called, or a folder of images. */
export async function readSource(file: string): Promise<Source> {
  const parts = await readParts(file);
  const source = wholeOf(parts);
  if (source) return source;
  const problem = `It is not clear which of ${quoted(parts.map(({ part = '' }) => part))} to read.`;
  throw new InputError(file, problem, 'Save that sheet as a file of its own.');
}

/** Each sheet of a workbook or each set of a folder that has records. Other files have one part. */
export async function readParts(file: string): Promise<Source[]> {
  const parts = [await readByContent(file)].flat().filter(({ fields }) => fields.some(({ records }) => records > 0));
  if (parts.length > 0) return parts;
  const remedy = 'Choose a file with at least one record; several hundred give a firm verdict.';
  throw new InputError(file, 'It holds no records.', remedy);
}

/** The only part, or the two whose names say which set they hold. */
export function wholeOf(parts: Source[]): Source | undefined {
  if (parts.length === 1) return parts[0];
  const { train, test } = byRole(parts, ({ part = '' }) => part);
  return train.length === 1 && test.length === 1
    ? { ...train[0], sets: { train: train[0], test: test[0] } }
    : undefined;
}

/** Narrows an archive that holds both sets, as x_train and x_test, to one of them under names that both share. */
export function partOf(source: Source, role: 'train' | 'test'): Source {
  if (source.sets) return source.sets[role];
  if (source.kind !== 'archive') return source;
  const roles = new Set(source.fields.map((field) => roleOf(field.name)).filter((found) => found !== undefined));
  if (roles.size === 0) return source;
  const heldOut: Role = roles.has('test') ? 'test' : 'validation';
  const wanted = roles.size === 1 ? [...roles][0] : role === 'train' ? 'train' : heldOut;
  const fields = source.fields
    .filter((field) => (roleOf(field.name) ?? wanted) === wanted)
    .map((field) => ({ ...field, name: withoutRole(field.name) || 'data' }));
  return { ...source, fields };
}

async function readByContent(file: string): Promise<Source | Source[]> {
  if (isFolder(file)) return readPictureFolder(file);
  const bytes = await openData(file);
  const head = bytes.read(0, 8);
  if (isNpy(head)) return readNpy(file, bytes);
  if (isIdx(head)) return readIdx(file, bytes);
  if (isParquet(head)) return readParquet(file, bytes);
  if (isPicture(head)) return readPictureFile(file);
  if (
    isZip(head) &&
    (/\.xls[xm]$/i.test(file) || (!/\.npz$/i.test(file) && arrayNames(file).includes('xl/workbook.xml')))
  )
    return readWorkbook(file);
  const other = /\.(xls|ods|feather|arrow|pkl|pt|h5)$/i.exec(file);
  if (other)
    throw new InputError(
      file,
      `Telltale does not read ${other[0]} data.`,
      'Save it as CSV, Parquet, .xlsx, .npy or .npz.',
    );
  if (isZip(head)) return readNpz(file);
  const promised = PROMISED_BY_NAME.find(({ name }) => name.test(file));
  if (promised) throw new InputError(file, `It is not ${promised.kind}, in spite of its name.`, promised.remedy);
  return isJson(file, bytes) ? readJsonLines(file, bytes) : readTable(file, bytes);
}

const [LARGEST_GZIP_HELD, GZIP_PIECE] = [4 << 20, 1 << 16];

/** A large gzip file is unpacked onto the disk. */
async function openData(file: string): Promise<Bytes> {
  const size = requireFile(file);
  if (size <= LARGEST_GZIP_HELD || !isGzip(readStoredBytes(file, 0, 2))) return openBytes(file);
  function* packed(): Generator<Uint8Array> {
    for (let at = 0; at < size; at += GZIP_PIECE) yield readStoredBytes(file, at, Math.min(GZIP_PIECE, size - at));
  }
  return new Spool(file).collectStream(gzipPieces(file, packed()));
}

const PROMISED_BY_NAME = [
  { name: /\.np[yz]$/i, kind: 'a NumPy file', remedy: 'Save it again with numpy.save or numpy.savez.' },
  { name: /\.(?:parquet|pq)$/i, kind: 'a Parquet file', remedy: 'Save it again, without encryption.' },
  { name: /\.xls[xm]$/i, kind: 'an Excel workbook', remedy: 'Save it again as .xlsx, without a password.' },
];
