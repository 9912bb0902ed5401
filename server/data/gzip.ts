import { gunzipSync } from 'node:zlib';
import { Gunzip } from 'fflate';
import { codeOf, InputError, messageOf } from '../protocol/errors';
import { LIMITS, requireModestUnpacking } from './limits';

const USUAL_EXPANSION = 20;
/** Small, since a piece can grow a thousandfold. */
const PIECE_BYTES = 1 << 13;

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
    if (error instanceof InputError) throw error;
    const remedy = 'Copy or compress it again, or use the unpacked file.';
    throw new InputError(file, `The gzip file is damaged or cut short (${messageOf(error)}).`, remedy);
  }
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
