import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, InputError, messageOf } from '../protocol/errors';
import { draftIn } from './drafts';
import { filesBelow, isFolder, PICTURE_NAME } from './folders';
import { isGzip, unpackGzip } from './gzip';
import { changedInUse, noteReading, versionOf } from './versions';

/** Bytes that can be read in pieces, so that a large array need not be held in memory. */
export interface Bytes {
  length: number;
  read(offset: number, length: number): Uint8Array;
}

export interface FileDigest {
  path: string;
  sha256: string;
  bytes: number;
}

export function readWhole(file: string): Buffer {
  requireFile(file);
  try {
    const whole = fs.readFileSync(file);
    noteReading(file);
    return whole;
  } catch (error) {
    throw unreadable(file, error);
  }
}

/** Opens a file for reading in pieces; a gzip file is unpacked into memory. */
export function openBytes(file: string): Bytes {
  const opened = statsOf(file);
  const length = opened.size;
  const read = (offset: number, size: number) => readPiece(file, offset, Math.min(size, length - offset), opened);
  return isGzip(read(0, 2)) ? bytesOf(unpackGzip(file, readWhole(file))) : { length, read };
}

/** Bytes exactly as they lie in the file; with no length, up to its end. */
export function readStoredBytes(
  file: string,
  offset: number,
  length = requireFile(file) - offset,
): Uint8Array<ArrayBuffer> {
  return readPiece(file, offset, length);
}

export function bytesOf(buffer: Uint8Array): Bytes {
  return { length: buffer.length, read: (offset, length) => buffer.subarray(offset, offset + length) };
}

/** A folder's digest covers the names and contents of the images in it. */
export async function digestFile(file: string): Promise<FileDigest> {
  if (isFolder(file)) return digestFolder(file);
  const hash = createHash('sha256');
  const bytes = requireFile(file);
  for await (const chunk of fs.createReadStream(file, { highWaterMark: 1 << 20 })) hash.update(chunk);
  noteReading(file);
  return { path: file, sha256: hash.digest('hex'), bytes };
}

function digestFolder(folder: string): FileDigest {
  const hash = createHash('sha256');
  let bytes = 0;
  for (const name of filesBelow(folder).filter((path) => PICTURE_NAME.test(path))) {
    const content = readWhole(join(folder, name));
    hash.update(`${name}\0${content.length}\0`).update(content);
    bytes += content.length;
  }
  return { path: folder, sha256: hash.digest('hex'), bytes };
}

export function sha256Of(content: Uint8Array | string): string {
  return createHash('sha256').update(content).digest('hex');
}

/** Readers see the old contents or the new, never a part. */
export function writeAtomically(file: string, content: string | Uint8Array): void {
  const draft = draftIn(dirname(file));
  try {
    fs.writeFileSync(draft, content, { flush: true });
    fs.renameSync(draft, file);
  } catch (error) {
    if (fs.existsSync(draft)) fs.rmSync(draft);
    throw unwritable(file, error);
  }
}

export function unwritable(file: string, error: unknown): InputError {
  return ['ENOSPC', 'EDQUOT'].includes(codeOf(error) ?? '')
    ? new InputError(file, 'The disk is full.', 'Free some space and try again.')
    : new InputError(
        file,
        `It cannot be written (${codeOf(error) ?? messageOf(error)}).`,
        'Choose a folder that you may write to.',
      );
}

/** Returns the file's size. */
export function requireFile(file: string): number {
  return statsOf(file).size;
}

function statsOf(file: string): fs.Stats {
  let stats: fs.Stats;
  try {
    stats = fs.statSync(file);
  } catch (error) {
    throw unreadable(file, error);
  }
  noteReading(file, stats);
  if (!stats.isFile()) throw new InputError(file, 'This is a folder or a device, not a file.', 'Name the file itself.');
  if (stats.size === 0) throw new InputError(file, 'The file is empty.', 'Save or copy it again.');
  if (stats.size < 400 && Buffer.from(readPiece(file, 0, stats.size)).includes('git-lfs.github.com/spec')) {
    throw new InputError(file, 'This is a Git LFS pointer, not the file itself.', 'Run "git lfs pull".');
  }
  return stats;
}

/** `opened` is the file as its other pieces were read. */
function readPiece(file: string, offset: number, length: number, opened?: fs.Stats): Uint8Array<ArrayBuffer> {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(file, 'r');
    const stats = fs.fstatSync(descriptor);
    noteReading(file, stats);
    if (opened && versionOf(opened) !== versionOf(stats)) throw changedInUse(file);
    if (length > 0 && offset + length > stats.size)
      throw new InputError(file, 'It is cut short.', 'Save or copy it again.');
    const piece = new Uint8Array(Math.max(0, length));
    for (let filled = 0; filled < piece.length;) {
      const got = fs.readSync(descriptor, piece, filled, Math.min(piece.length - filled, 1 << 30), offset + filled);
      if (got === 0) throw changedInUse(file);
      filled += got;
    }
    return piece;
  } catch (error) {
    throw error instanceof InputError ? error : unreadable(file, error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

function unreadable(file: string, error: unknown): InputError {
  switch (codeOf(error)) {
    case 'ENOENT':
    case 'ENOTDIR':
      return new InputError(file, 'There is no such file.', 'Check the path, also where telltale.json names it.');
    case 'ERR_FS_FILE_TOO_LARGE':
      return new InputError(
        file,
        'A file of this kind can be at most 2 GB.',
        'Save data as uncompressed .npy files, and a model with external weights.',
      );
    default:
      return new InputError(
        file,
        `It cannot be read (${codeOf(error) ?? messageOf(error)}).`,
        'Check its permissions and try again.',
      );
  }
}
