import { inflateSync } from 'node:zlib';
import { codeOf } from '../../protocol/errors';
import { count } from '../../protocol/wording';
import { LIMITS } from '../limits';

/** Four channels of 16 bits, and the byte before each row, at its worst. */
const MOST_BYTES_A_PIXEL = 10;
/** Twice what a file holds that spends one bit on each block of 8 × 8. */
const MOST_JPEG_PIXELS_A_BYTE = 1024;
const MOST_PROFILE_BYTES = 16e6;

/** The decoders take as much memory as a file tells them to, so these look first. They throw plain errors. */
export function requireModestPng(bytes: Uint8Array): void {
  const png = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const data: Buffer[] = [];
  let pixels = 0;
  for (let at = 8; at + 12 <= png.length; at += 12 + png.readUInt32BE(at)) {
    const type = png.toString('latin1', at + 4, at + 8);
    const body = png.subarray(at + 8, at + 8 + png.readUInt32BE(at));
    if (type === 'IEND') break;
    if (type === 'IHDR' && body.length >= 8) pixels = pixelsOf(body.readUInt32BE(0), body.readUInt32BE(4));
    if (type === 'iCCP') requireInflatesWithin([body.subarray(body.indexOf(0) + 2)], MOST_PROFILE_BYTES);
    if (type === 'IDAT') data.push(body);
  }
  requireInflatesWithin(data, MOST_BYTES_A_PIXEL * Math.max(1, pixels));
}

export function requireModestJpeg(bytes: Uint8Array): void {
  const wordAt = (at: number): number => (bytes[at] << 8) | bytes[at + 1];
  for (let at = 2; at + 8 < bytes.length;) {
    const marker = bytes[at + 1];
    const hasLength = bytes[at] === 0xff && marker >= 0xc0 && marker !== 0xff && (marker < 0xd0 || marker > 0xd9);
    const startsFrame = hasLength && marker <= 0xcf && ![0xc4, 0xc8, 0xcc].includes(marker);
    if (startsFrame) {
      if (pixelsOf(wordAt(at + 7), wordAt(at + 5)) <= MOST_JPEG_PIXELS_A_BYTE * bytes.length) return;
      throw new Error('it is too short for its size');
    }
    at += hasLength ? 2 + wordAt(at + 2) : 1;
  }
}

function pixelsOf(width: number, height: number): number {
  if (width === 0 || height === 0) throw new Error('it has no pixels');
  if (width * height <= LIMITS.pixels) return width * height;
  throw new Error(`it has ${count(width)} × ${count(height)} pixels, and the limit is ${count(LIMITS.pixels)}`);
}

function requireInflatesWithin(parts: Buffer[], most: number): void {
  // Too little to do harm, and the usual case, which must not pay for unpacking twice.
  if (LIMITS.expansion * parts.reduce((total, { length }) => total + length, 0) <= LIMITS.freelyUnpackedBytes) return;
  try {
    inflateSync(Buffer.concat(parts), { maxOutputLength: most });
  } catch (error) {
    throw codeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? new Error('it holds more data than its size allows') : error;
  }
}
