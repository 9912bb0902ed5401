import { arrayField } from '../../data/array-field';
import { readNumbers } from '../../data/field';
import { bytesOf } from '../../data/files';
import type { Feed } from '../../runtime/session';
import { RequestFailure } from './connection';
import { flattened, instancesOf, isObject, nestedRecords, type Dialect } from './dialect';

/** MindSpore Serving's REST interface. It reports errors inside HTTP 200, for a request or for one instance. */
export function mindSporeDialect(alwaysBase64 = false): Dialect {
  const encode = (feed: Feed): string[] =>
    feed.type !== 'string' && (alwaysBase64 || !survivesAsJson(feed)) ? base64Records(feed) : nestedRecords(feed);
  return {
    request: (feeds, records) => `{"instances":${instancesOf(feeds, records, encode)}}`,

    answers(reply) {
      const instances = isObject(reply) && reply.instances;
      if (!Array.isArray(instances))
        throw new RequestFailure('an error for the request', 'records', JSON.stringify(reply));
      return instances.map((one: unknown) =>
        isObject(one) && !('error_msg' in one)
          ? Object.fromEntries(Object.entries(one).map(([name, value]) => [name, valuesOf(value)]))
          : new RequestFailure('an error for the record', 'records', JSON.stringify(one)),
      );
    },
  };
}

/** The server reads a nested array as int32, float32 or bool, and has no word for NaN. */
function survivesAsJson({ type, data }: Feed): boolean {
  return type === 'int32' || type === 'bool' || (type === 'float32' && (data as Float32Array).every(Number.isFinite));
}

function base64Records({ type, dims: [records, ...shape], data }: Feed): string[] {
  const { buffer, byteOffset, byteLength } = data as Uint8Array;
  const size = byteLength / records;
  return Array.from({ length: records }, (_, at) => {
    const b64 = Buffer.from(buffer, byteOffset + at * size, size).toString('base64');
    return JSON.stringify({ b64, type, shape: shape.length > 0 ? shape : [1] });
  });
}

function valuesOf(value: unknown): unknown[] {
  if (!isObject(value) || typeof value.b64 !== 'string') return flattened(value);
  const [, kind, bits] = /^(f|i|u)(?:loat|p|nt|int)(16|32|64|(?<=t)8)$/.exec(String(value.type)) ?? [];
  const bytes = Buffer.from(value.b64, 'base64');
  const [size, length] = [Number(bits) / 8, bytes.length / (Number(bits) / 8)];
  if (!Number.isInteger(length) || (kind === 'f' && size === 1)) return [value];
  const layout = { shape: [1, length], type: `${kind}${size}`, bigEndian: false, columnMajor: false, offset: 0 };
  return [...readNumbers([arrayField('', '', bytesOf(bytes), layout)], [0])];
}
