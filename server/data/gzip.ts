import { pipeline, Readable } from 'node:stream';
import { createGunzip, gunzipSync } from 'node:zlib';
import { Gunzip } from 'fflate';
import { codeOf, InputError, messageOf } from '../protocol/errors';
import { LIMITS, requireModestUnpacking } from './limits';

const USUAL_EXPANSION = 20;
/** Small, since a piece can grow a thousandfold. */
const PIECE_BYTES = 1 << 13;

export function isGzip([first, second]: Uint8Array): boolean {
  return first === 0x1f && second === 0x8b;
}

/** A gzip file does not say reliably how large it is, so one that grows unusually is measured before it is held. */
export function unpackGzip(file: string, packed: Uint8Array): Buffer {
  const usual = Math.min(Math.max(LIMITS.freelyUnpackedBytes, USUAL_EXPANSION * packed.length), LIMITS.unpackedBytes);
  try {
    try {
      return gunzipSync(packed, { maxOutputLength: usual });
    } catch (error) {
      if (codeOf(error) !== 'ERR_BUFFER_TOO_LARGE') throw error;
      return gunzipSync(packed, { maxOutputLength: unpackedSize(file, packed) });
    }
  } catch (error) {
    throw damaged(file, error);
  }
}

/** The same a piece at a time, for a file too large to hold. */
export async function* gzipPieces(file: string, packed: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const gunzip = createGunzip({ chunkSize: 1 << 20 });
  let size = 0;
  try {
    // A failure reaches the loop, so the callback has nothing to do.
    for await (const piece of pipeline(Readable.from(packed, { highWaterMark: 1 }), gunzip, () => {})) {
      requireModestUnpacking(file, gunzip.bytesWritten, (size += piece.length), LIMITS.archiveBytes);
      yield piece;
    }
  } catch (error) {
    throw damaged(file, error);
  }
}

function damaged(file: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const remedy = 'Copy or compress it again, or use the unpacked file.';
  return new InputError(file, `The gzip file is damaged or cut short (${messageOf(error)}).`, remedy);
}

function unpackedSize(file: string, packed: Uint8Array): number {
  let size = 0;
  const stream = new Gunzip((piece) => (size += piece.length));
  for (let end = PIECE_BYTES; end - PIECE_BYTES < packed.length; end += PIECE_BYTES) {
    stream.push(packed.subarray(end - PIECE_BYTES, end), end >= packed.length);
    requireModestUnpacking(file, Math.min(end, packed.length), size);
  }
  return size;
}
