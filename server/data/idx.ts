import { InputError } from '../protocol/errors';
import { arrayField } from './array-field';
import type { Source } from './field';
import type { Bytes } from './files';

const TYPES: Record<number, string> = { 0x08: 'u1', 0x09: 'i1', 0x0b: 'i2', 0x0c: 'i4', 0x0d: 'f4', 0x0e: 'f8' };

export function isIdx(head: Uint8Array): boolean {
  return head[0] === 0 && head[1] === 0 && head[2] in TYPES && head[3] > 0;
}

/** Reads the format in which MNIST is published. */
export function readIdx(file: string, bytes: Bytes): Source {
  const [, , typeCode, rank] = bytes.read(0, 4);
  const offset = 4 + 4 * rank;
  const header = Buffer.from(bytes.read(0, offset));
  if (header.length < offset) throw new InputError(file, 'Its IDX header is cut short.', 'Download or copy it again.');
  const shape = Array.from({ length: rank }, (_, axis) => header.readUInt32BE(4 + 4 * axis));
  if (shape.slice(1).includes(0))
    throw new InputError(file, 'Its records hold no values.', 'Download or copy it again.');
  const layout = { shape, type: TYPES[typeCode], bigEndian: true, columnMajor: false, offset };
  return { file, kind: 'array', fields: [arrayField(file, 'array', bytes, layout)], notes: [] };
}
