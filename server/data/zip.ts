import { crc32, inflateRawSync } from 'node:zlib';
import { Inflate } from 'fflate';
import { bytesOf, type Bytes } from './files';
import { requireModestUnpacking } from './limits';
import { MOST_BYTES_IN_MEMORY, Spool } from './spool';

// The libraries either unpack a whole archive in memory or cannot say where an entry lies, so the directory is read here.

export interface ZipEntry {
  name: string;
  method: number;
  /** Unpacked. */
  size: number;
  packedSize: number;
  headerAt: number;
  checksum: number;
}

const [END, END_64_LOCATOR, DIRECTORY_ENTRY, LOCAL_HEADER] = [0x06054b50, 0x07064b50, 0x02014b50, 0x04034b50];
const [END_BYTES, LOCATOR_BYTES, LONGEST_COMMENT] = [22, 20, 0xffff];
const [STORED, DEFLATED] = [0, 8];
/** Stands for a size or place that is given in 64 bits elsewhere. */
const TOO_WIDE = 0xffffffff;
const LARGEST_DIRECTORY = 64 << 20;
/** Deflate can make a thousand times as much of it. */
const PIECE_BYTES = 1 << 14;

/** It throws if the archive is damaged. */
export function zipEntries(archive: Bytes): ZipEntry[] {
  const directory = directoryOf(archive);
  const entries: ZipEntry[] = [];
  for (let at = 0; at < directory.length;) {
    if (at + 46 > directory.length || directory.readUInt32LE(at) !== DIRECTORY_ENTRY) throw new Error('bad directory');
    const [nameBytes, extraBytes, commentBytes] = [28, 30, 32].map((field) => directory.readUInt16LE(at + field));
    const extraAt = at + 46 + nameBytes;
    const wide = wideValues(directory.subarray(extraAt, extraAt + extraBytes));
    const [size, packedSize, headerAt] = [24, 20, 42]
      .map((field) => directory.readUInt32LE(at + field))
      .map((value) => (value === TOO_WIDE ? (wide.shift() ?? value) : value));
    const [name, method] = [directory.toString('utf8', at + 46, extraAt), directory.readUInt16LE(at + 10)];
    entries.push({ name, method, size, packedSize, headerAt, checksum: directory.readUInt32LE(at + 16) });
    at = extraAt + extraBytes + commentBytes;
  }
  return entries;
}

/** The entries with wanted names, once the sizes that they declare have passed the limits. */
export function openEntries(
  file: string,
  archive: Bytes,
  isWanted: (name: string) => boolean,
  mostBytes: number,
): [string, Bytes][] {
  const entries = zipEntries(archive).filter(({ name }) => isWanted(name));
  requireModestUnpacking(
    file,
    archive.length,
    entries.reduce((total, { size }) => total + size, 0),
    mostBytes,
  );
  const spool = new Spool(file);
  return entries.map((entry) => [entry.name, openEntry(archive, entry, spool)]);
}

/** An entry that is not compressed is read where it lies. It throws if the entry is damaged. */
function openEntry(archive: Bytes, entry: ZipEntry, spool: Spool): Bytes {
  const { name, method, size, packedSize, headerAt } = entry;
  const header = exactly(archive, headerAt, 30);
  const start = headerAt + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
  if (header.readUInt32LE(0) !== LOCAL_HEADER || start + packedSize > archive.length)
    throw new Error(`${name} is not where the directory says`);
  const packed: Bytes = {
    length: packedSize,
    read: (offset, length) => archive.read(start + offset, Math.max(0, Math.min(length, packedSize - offset))),
  };
  if (method !== STORED && method !== DEFLATED) throw new Error(`unknown compression type ${method}`);
  const content = method === STORED ? packed : inflated(packed, size, spool);
  if (content.length !== size) throw new Error(`${name} is not as long as the directory says`);
  // One wrong bit garbles all that is inflated after it. A stored entry is not worth reading twice.
  if (method === DEFLATED && checksumOf(content) !== entry.checksum) throw new Error(`${name} fails its checksum`);
  return content;
}

function inflated(packed: Bytes, size: number, spool: Spool): Bytes {
  if (packed.length <= MOST_BYTES_IN_MEMORY && spool.hasRoomFor(size))
    return bytesOf(inflateRawSync(packed.read(0, packed.length), { maxOutputLength: size + 1 }));
  return spool.collect((write) => {
    let length = 0;
    const inflater = new Inflate((piece) => {
      if ((length += piece.length) > size) throw new Error('an entry is longer than the directory says');
      write(piece);
    });
    for (let at = 0; at < packed.length; at += PIECE_BYTES)
      inflater.push(packed.read(at, PIECE_BYTES), at + PIECE_BYTES >= packed.length);
  });
}

function checksumOf(content: Bytes): number {
  let checksum = 0;
  for (let at = 0; at < content.length; at += 1 << 20) checksum = crc32(content.read(at, 1 << 20), checksum);
  return checksum;
}

function directoryOf(archive: Bytes): Buffer {
  const tailBytes = Math.min(archive.length, LOCATOR_BYTES + END_BYTES + LONGEST_COMMENT);
  const tail = exactly(archive, archive.length - tailBytes, tailBytes);
  let end = tail.length - END_BYTES;
  while (end >= 0 && tail.readUInt32LE(end) !== END) end--;
  if (end < 0) throw new Error('it has no directory');
  let [length, start] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
  if (end >= LOCATOR_BYTES && tail.readUInt32LE(end - LOCATOR_BYTES) === END_64_LOCATOR) {
    const wideEnd = exactly(archive, Number(tail.readBigUInt64LE(end - 12)), 56);
    [length, start] = [40, 48].map((field) => Number(wideEnd.readBigUInt64LE(field)));
  }
  if (length > LARGEST_DIRECTORY) throw new Error('its directory is too long');
  return exactly(archive, start, length);
}

/** The values of the Zip64 field among an entry's extra fields. */
function wideValues(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const length = Math.min(extra.readUInt16LE(at + 2), extra.length - at - 4) >> 3;
    return Array.from({ length }, (_, value) => Number(extra.readBigUInt64LE(at + 4 + 8 * value)));
  }
  return [];
}

function exactly(archive: Bytes, start: number, length: number): Buffer {
  if (start + length > archive.length) throw new Error('it ends too soon');
  return Buffer.from(archive.read(start, length));
}
