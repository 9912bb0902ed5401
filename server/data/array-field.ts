import { InputError } from '../protocol/errors';
import { count } from '../protocol/wording';
import { product } from '../stats/summaries';
import type { Field } from './field';
import type { Bytes } from './files';

export interface ArrayLayout {
  /** Records first. */
  shape: number[];
  /** NumPy's code without its byte order, such as "f4" or "U12". */
  type: string;
  bigEndian: boolean;
  columnMajor: boolean;
  /** Where the values start. */
  offset: number;
}

type Decoder = (view: DataView, at: number, littleEndian: boolean) => number;

const DECODERS: Record<string, Decoder> = {
  b1: (view, at) => view.getUint8(at),
  u1: (view, at) => view.getUint8(at),
  i1: (view, at) => view.getInt8(at),
  u2: (view, at, little) => view.getUint16(at, little),
  i2: (view, at, little) => view.getInt16(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  f2: (view, at, little) => fromHalf(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

const [WIDEST_GAP, LONGEST_READ] = [16 << 10, 4 << 20];

export function isReadableType(type: string): boolean {
  return type in DECODERS || /^[US]\d+$/.test(type);
}

/** A stored array, decoded only as its records are asked for. */
export function arrayField(file: string, name: string, bytes: Bytes, layout: ArrayLayout): Field {
  const { type, bigEndian } = layout;
  const [records, ...shape] = layout.shape;
  const size = product(shape);
  const valueBytes = Number(type.slice(1)) * (type[0] === 'U' ? 4 : 1);
  const recordBytes = size * valueBytes;
  const needed = layout.offset + records * recordBytes;
  if (needed > bytes.length) {
    const problem = `It is cut short: its header promises ${count(needed)} bytes, and there are ${count(bytes.length)}.`;
    throw new InputError(file, problem, 'Save or copy it again.');
  }
  const reordered = layout.columnMajor && size > 1 ? toRowMajor(bytes, layout, valueBytes) : undefined;
  const read = (row: number, length: number): Uint8Array =>
    reordered?.subarray(row * recordBytes, (row + length) * recordBytes) ??
    bytes.read(layout.offset + row * recordBytes, length * recordBytes);
  // Labels are asked for one at a time, and are small enough to keep.
  const singles = size === 1 ? read(0, records) : undefined;
  const decode: Decoder | undefined = DECODERS[type];

  return {
    name,
    file,
    records,
    shape,
    size,
    isNumeric: () => decode !== undefined,
    place: (row) => `record ${count(row + 1)}`,
    copyNumbers(rows, into, offset, stride) {
      if (!decode)
        throw new InputError(file, `"${name}" holds text where numbers are needed.`, 'Encode it as training did.');
      for (let first = 0, run = 1; first < rows.length; first += run) {
        run = runFrom(rows, first, recordBytes);
        const piece = read(rows[first], rows[first + run - 1] - rows[first] + 1);
        const view = viewOf(piece);
        const direct = directView(piece, type, bigEndian);
        for (let record = first; record < first + run; record++) {
          const [from, start] = [(rows[record] - rows[first]) * size, offset + record * stride];
          if (direct) into.set(direct.subarray(from, from + size), start);
          else for (let at = 0; at < size; at++) into[start + at] = decode(view, (from + at) * valueBytes, !bigEndian);
        }
      }
    },
    text(row) {
      const value = singles?.subarray(row * valueBytes, (row + 1) * valueBytes) ?? read(row, 1).subarray(0, valueBytes);
      return decode ? String(decode(viewOf(value), 0, !bigEndian)) : decodeText(value, type[0] === 'U', bigEndian);
    },
  };
}

/** How many rows to read at once. Those of a sample lie apart, and passing over a gap is cheaper than a further read. */
function runFrom(rows: ArrayLike<number>, first: number, recordBytes: number): number {
  let end = first + 1;
  for (; end < rows.length; end++) {
    const gap = (rows[end] - rows[end - 1] - 1) * recordBytes;
    if (gap < 0 || gap > WIDEST_GAP || (rows[end] - rows[first]) * recordBytes > LONGEST_READ) break;
  }
  return end - first;
}

/** The usual types need no decoding. */
function directView(piece: Uint8Array, type: string, bigEndian: boolean): Uint8Array | Float32Array | undefined {
  if (type === 'u1') return piece;
  const { buffer, byteOffset, length } = piece;
  return type === 'f4' && !bigEndian && byteOffset % 4 === 0
    ? new Float32Array(buffer, byteOffset, length / 4)
    : undefined;
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function decodeText(value: Uint8Array, isUtf32: boolean, bigEndian: boolean): string {
  const view = viewOf(value);
  const point = (at: number): string => String.fromCodePoint(Math.min(view.getUint32(at * 4, !bigEndian), 0x10ffff));
  const padded = isUtf32
    ? Array.from({ length: value.length / 4 }, (_, at) => point(at)).join('')
    : new TextDecoder().decode(value);
  return padded.split('\0')[0];
}

export function fromHalf(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  if (exponent === 31) return fraction === 0 ? sign * Infinity : NaN;
  return exponent === 0 ? sign * fraction * 2 ** -14 : sign * (1 + fraction) * 2 ** (exponent - 15);
}

function toRowMajor(bytes: Bytes, { shape, offset }: ArrayLayout, valueBytes: number): Uint8Array {
  const source = bytes.read(offset, product(shape) * valueBytes);
  const result = new Uint8Array(source.length);
  const strides = shape.map((_, axis) => product(shape.slice(axis + 1)) * valueBytes);
  const position = shape.map(() => 0);
  for (let from = 0, to = 0; from < source.length; from += valueBytes) {
    for (let byte = 0; byte < valueBytes; byte++) result[to + byte] = source[from + byte];
    for (let axis = 0; axis < shape.length; axis++) {
      to += strides[axis];
      if (++position[axis] < shape[axis]) break;
      to -= strides[axis] * shape[axis];
      position[axis] = 0;
    }
  }
  return result;
}
