import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { codeOf, InputError, messageOf } from '../protocol/errors';
import { filesBelow, isFolder, PICTURE_NAME } from './folders';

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
    return fs.readFileSync(file);
  } catch (error) {
    throw unreadable(file, error);
  }
}

/** Opens a file for reading in pieces; a gzip file is unpacked into memory. */
export function openBytes(file: string): Bytes {
  const length = requireFile(file);
  const onDisk: Bytes = { length, read: (offset, size) => readPiece(file, offset, Math.min(size, length - offset)) };
  const [first, second] = onDisk.read(0, 2);
  if (first !== 0x1f || second !== 0x8b) return onDisk;
  const packed = readWhole(file);
  try {
    return bytesOf(gunzipSync(packed));
  } catch (error) {
    const remedy = 'Copy or compress it again, or use the unpacked file.';
    throw new InputError(file, `The gzip file is damaged or cut short (${messageOf(error)}).`, remedy);
  }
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
  const draft = `${file}.${randomBytes(4).toString('hex')}.tmp`;
  try {
    fs.writeFileSync(draft, content, { flush: true });
    fs.renameSync(draft, file);
  } catch (error) {
    if (fs.existsSync(draft)) fs.rmSync(draft);
    throw unwritable(file, error);
  }
}

export function unwritable(file: string, error: unknown): InputError {
  return codeOf(error) === 'ENOSPC'
    ? new InputError(file, 'The disk is full.', 'Free some space and try again.')
    : new InputError(
        file,
        `It cannot be written (${codeOf(error) ?? messageOf(error)}).`,
        'Choose a folder that you may write to.',
      );
}

/** Returns the file's size. */
export function requireFile(file: string): number {
  let stats: fs.Stats;
  try {
    stats = fs.statSync(file);
  } catch (error) {
    throw unreadable(file, error);
  }
  if (!stats.isFile()) throw new InputError(file, 'This is a folder or a device, not a file.', 'Name the file itself.');
  if (stats.size === 0) throw new InputError(file, 'The file is empty.', 'Save or copy it again.');
  if (stats.size < 400 && Buffer.from(readPiece(file, 0, stats.size)).includes('git-lfs.github.com/spec')) {
    throw new InputError(file, 'This is a Git LFS pointer, not the file itself.', 'Run "git lfs pull".');
  }
  return stats.size;
}

function readPiece(file: string, offset: number, length: number): Uint8Array<ArrayBuffer> {
  const piece = new Uint8Array(Math.max(0, length));
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(file, 'r');
    for (let filled = 0; filled < piece.length;) {
      const got = fs.readSync(descriptor, piece, filled, Math.min(piece.length - filled, 1 << 30), offset + filled);
      if (got === 0) throw new Error('it shrank while being read');
      filled += got;
    }
    return piece;
  } catch (error) {
    throw unreadable(file, error);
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
      return new InputError(file, 'A packed file can be at most 2 GB.', 'Save the data as uncompressed .npy files.');
    default:
      return new InputError(
        file,
        `It cannot be read (${codeOf(error) ?? messageOf(error)}).`,
        'Check its permissions and try again.',
      );
  }
}
