import { InputError, messageOf } from '../protocol/errors';
import { arrayField, isReadableType, type ArrayLayout } from './array-field';
import type { Field, Source } from './field';
import { openBytes, type Bytes } from './files';
import { LIMITS } from './limits';
import { openEntries, zipEntries } from './zip';

export function isNpy(head: Uint8Array): boolean {
  return Buffer.from(head).toString('latin1', 0, 6) === '\x93NUMPY';
}

export function isZip(head: Uint8Array): boolean {
  return head[0] === 0x50 && head[1] === 0x4b && head[2] < 8;
}

export function readNpy(file: string, bytes: Bytes): Source {
  const layout = readHeader(file, bytes);
  if (typeof layout === 'string') throw new InputError(file, `It ${layout}.`, SAVE_PLAIN);
  return { file, kind: 'array', fields: [arrayField(file, 'array', bytes, layout)], notes: [] };
}

export function readNpz(file: string): Source {
  const archive = openBytes(file);
  let entries: [string, Bytes][];
  try {
    entries = openEntries(file, archive, isArrayEntry, LIMITS.archiveBytes);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(file, `The archive is damaged or cut short (${messageOf(error)}).`, 'Save or copy it again.');
  }
  const fields: Field[] = [];
  const notes: string[] = [];
  for (const [entry, content] of new Map(entries)) {
    const name = entry.slice(0, -'.npy'.length);
    const layout = readHeader(file, content);
    if (typeof layout === 'string') notes.push(`The array "${name}" was passed over: it ${layout}.`);
    else fields.push(arrayField(file, name, content, layout));
  }
  if (fields.length === 0)
    throw new InputError(file, ['It holds no NumPy array of records.', ...notes].join(' '), SAVE_PLAIN);
  return { file, kind: 'archive', fields, notes };
}

/** The names in an archive, without unpacking it. Empty when it cannot be read. */
export function arrayNames(file: string): string[] {
  try {
    return zipEntries(openBytes(file)).map(({ name }) => name.replace(/\.npy$/, ''));
  } catch {
    return [];
  }
}

/** The macOS archiver adds a resource fork, named "._…", for each file. */
function isArrayEntry(name: string): boolean {
  return name.endsWith('.npy') && !/(^|\/)\._/.test(name);
}

const SAVE_PLAIN = 'Save a plain array of numbers or strings, one record a row, or a CSV file.';

/** Returns the layout, or why this kind of array is of no use. */
function readHeader(file: string, bytes: Bytes): ArrayLayout | string {
  const damaged = new InputError(file, 'Its NumPy header is damaged or cut short.', 'Save or copy it again.');
  const start = Buffer.from(bytes.read(0, 12));
  if (start.length < 12 || !isNpy(start)) throw damaged;
  const [from, length] = start[6] === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  if (from + length > bytes.length || length > 1 << 20) throw damaged;
  const header = Buffer.from(bytes.read(from, length)).toString();
  if (/'descr':\s*\[/.test(header)) return 'holds a structured array';
  const descriptor = /'descr':\s*'([<>|=]?)([^']+)'/.exec(header);
  const order = /'fortran_order':\s*(True|False)/.exec(header);
  const dimensions = /'shape':\s*\(([\d\s,L]*)\)/.exec(header);
  if (!descriptor || !order || !dimensions) throw damaged;
  const [, byteOrder, type] = descriptor;
  if (type[0] === 'O') return 'holds pickled Python objects, which are never loaded';
  if (!/\d$/.test(type) || !isReadableType(type)) return `holds values of type "${type}"`;
  const shape = (dimensions[1].match(/\d+/g) ?? []).map(Number);
  if (shape.length === 0) return 'holds a single value';
  if (shape.length > LIMITS.axes) return `has more than ${LIMITS.axes} axes`;
  if (shape.slice(1).includes(0) || /^[US]0+$/.test(type)) return 'holds records with no values';
  return { shape, type, bigEndian: byteOrder === '>', columnMajor: order[1] === 'True', offset: from + length };
}
