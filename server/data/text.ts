import { isUtf8 } from 'node:buffer';
import { InputError } from '../protocol/errors';
import type { Bytes } from './files';

const CHUNK_BYTES = 1 << 22;

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';

export function encodingOf(file: string, bytes: Bytes): Encoding {
  const head = bytes.read(0, 4096);
  if (head[0] === 0xff && head[1] === 0xfe && (head[2] !== 0 || head[3] !== 0)) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  if (head.includes(0)) {
    // Without a byte-order mark, UTF-16 shows as a zero in every other byte.
    const zerosAt = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
    const [even, odd] = [zerosAt(0), zerosAt(1)];
    if (odd > head.length / 4 && even < odd / 10) return 'utf-16le';
    if (even > head.length / 4 && odd < even / 10) return 'utf-16be';
    const remedy = 'Save the data as UTF-8 CSV or TSV (gzip too), Parquet, JSON Lines, .xlsx, .npy, .npz or IDX.';
    throw new InputError(file, 'It is neither text nor an array format that Telltale reads.', remedy);
  }
  for (let offset = 0; offset < bytes.length;) {
    const chunk = bytes.read(offset, CHUNK_BYTES);
    // Ending on a line break keeps a character in one piece.
    const whole = offset + chunk.length < bytes.length ? chunk.lastIndexOf(0x0a) + 1 || chunk.length : chunk.length;
    if (!isUtf8(chunk.subarray(0, whole))) return 'windows-1252';
    offset += whole;
  }
  return 'utf-8';
}

/** Decodes piece by piece, without a byte-order mark and with every line ending as "\n". */
export function* decodeText(bytes: Bytes, encoding: Encoding): Generator<string, undefined> {
  const decoder = new TextDecoder(encoding);
  let carried = '';
  for (let offset = 0; offset < bytes.length; offset += CHUNK_BYTES) {
    const text = carried + decoder.decode(bytes.read(offset, CHUNK_BYTES), { stream: true });
    carried = /\r*$/.exec(text.slice(-8))?.[0] ?? '';
    yield text.slice(0, text.length - carried.length).replace(/\r+\n|\r/g, '\n');
  }
}
