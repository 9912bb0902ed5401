import { readNumbers, sizeOf, type Field } from '../data/field';
import { inBatches } from '../data/survey';
import { InputError } from '../protocol/errors';
import type { Feed, Feeds } from '../runtime/session';
import type { Arrangement } from './arrangement';
import { featuresOf, type Slot } from './binding';
import type { ModelInput } from './onnx-model';

/** What turns stored values into the model's: value × scale + shift, then the arrangement's order. */
export interface Preparation extends Arrangement {
  scale: Float64Array;
  shift: Float64Array;
  /** For image files: which of the ways to resize and crop them. */
  framing?: number;
}

const INTEGER_ARRAYS = { bool: Uint8Array, uint8: Uint8Array, int8: Int8Array, int16: Int16Array, int32: Int32Array };

/** Fresh memory for every batch costs about as much as the scaling. */
let batchRoom: Float64Array | undefined;
const BATCH_ROOM = 2 ** 21;

/** The records' numbers before scaling. Image files are resized and cropped as the preparation has them. */
export function storedValues(
  slots: Slot[],
  rows: ArrayLike<number>,
  preparation?: Preparation,
  room?: Float64Array,
): Float64Array {
  const fields = featuresOf(slots).numeric.map((field) => field.fitted?.inFraming(preparation?.framing ?? 0) ?? field);
  return readNumbers(fields, rows, room);
}

/** With no preparation, values are fed as stored. */
export function feedsOf(slots: Slot[], rows: Uint32Array, preparation?: Preparation): Feeds {
  const { numeric } = featuresOf(slots);
  const stride = sizeOf(numeric);
  const stored = storedValues(slots, rows, preparation, (batchRoom ??= new Float64Array(BATCH_ROOM)));
  const feeds: Feeds = {};
  let offset = 0;
  for (const { input, fields, dims, batch } of slots) {
    const { name, type } = input;
    const shape = batch === 'none' ? dims : [rows.length, ...dims];
    if (type === 'string') {
      feeds[name] = {
        type,
        dims: shape,
        data: [...rows].flatMap((row) => fields.map((field) => wordFor(input, field, row))),
      };
      continue;
    }
    const size = sizeOf(fields);
    const values = type === 'float32' ? new Float32Array(rows.length * size) : new Float64Array(rows.length * size);
    for (let record = 0; record < rows.length; record++) {
      const into = values.subarray(record * size, (record + 1) * size);
      prepare(stored.subarray(record * stride, (record + 1) * stride), offset, into, preparation);
    }
    const isFloat = type === 'float32' || type === 'float64';
    feeds[name] = { type, dims: shape, data: isFloat ? values : asIntegers(values, type, fields, rows) };
    offset += size;
  }
  return feeds;
}

/** The feeds for the records of several sets in turn, in single precision. Nothing but the result is ever held whole. */
export function feedsOfAll(sets: { slots: Slot[]; rows: Uint32Array }[], preparation: Preparation): Feeds {
  const records = sets.reduce((total, { rows }) => total + rows.length, 0);
  const all: Feeds = {};
  let before = 0;
  for (const { slots, rows } of sets) {
    for (const [first, some] of inBatches(rows, sizeOf(slots.flatMap(({ fields }) => fields)))) {
      for (const [name, feed] of Object.entries(feedsOf(slots, some, preparation))) {
        const { data } = (all[name] ??= withRoomFor(records, feed));
        const start = ((before + first) * data.length) / records;
        if (Array.isArray(data)) (feed.data as string[]).forEach((word, at) => (data[start + at] = word));
        else (data as Float32Array).set(feed.data as Float32Array, start);
      }
    }
    before += rows.length;
  }
  return all;
}

function withRoomFor(records: number, { type, dims: [given, ...dims], data }: Feed): Feed {
  const Values = type === 'float64' ? Float32Array : (data.constructor as Float32ArrayConstructor);
  return {
    type: type === 'float64' ? 'float32' : type,
    dims: [records, ...dims],
    data: new Values((records * data.length) / given),
  };
}

/** Fills one input from a record's stored values, starting at `offset`. */
function prepare(
  stored: Float64Array,
  offset: number,
  into: Float32Array | Float64Array,
  preparation?: Preparation,
): void {
  const { length } = into;
  if (!preparation) return into.set(stored.subarray(offset, offset + length));
  const { order, scale, shift } = preparation;
  if (!order && offset === 0) {
    // Nearly every model, and a loop that photographs run through many times over.
    for (let at = 0; at < length; at++) into[at] = stored[at] * scale[at] + shift[at];
    return;
  }
  for (let at = 0; at < length; at++) {
    const from = offset + (order ? order[at] : at);
    into[at] = stored[from] * scale[from] + shift[from];
  }
}

/** pandas keeps the space after a comma, so a model may know a category only with it. */
export function wordFor({ vocabulary }: ModelInput, field: Field, row: number): string {
  const written = field.untrimmed?.(row);
  return written !== undefined && vocabulary?.has(written) ? written : field.text(row);
}

function asIntegers(
  values: Float32Array | Float64Array,
  type: Feed['type'],
  fields: Field[],
  rows: Uint32Array,
): Feed['data'] {
  const narrow = type === 'int64' ? undefined : new INTEGER_ARRAYS[type as keyof typeof INTEGER_ARRAYS](values);
  const misfit = values.findIndex((value, at) => (narrow ? narrow[at] !== value : !Number.isInteger(value)));
  if (misfit < 0) return narrow ?? BigInt64Array.from(values, BigInt);
  const size = sizeOf(fields);
  const field = fields[fields.length === size ? misfit % size : 0];
  const value = Number.isNaN(values[misfit]) ? 'is missing' : `holds ${values[misfit]}`;
  throw new InputError(
    field.file,
    `On ${field.place(rows[Math.floor(misfit / size)])}, "${field.name}" ${value}, and the model takes whole numbers (${type}).`,
    'Fill in or encode the values as training did.',
  );
}
