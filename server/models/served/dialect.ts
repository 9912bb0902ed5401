import type { Feed, Feeds } from '../../runtime/session';
import type { ModelInput } from '../onnx-model';
import type { RequestFailure } from './connection';

/** One record's outputs by name, each flattened; or why it has none. */
export type Answer = Record<string, unknown[]> | RequestFailure;

/** How one kind of server words its requests and replies. */
export interface Dialect {
  /** Undefined where the metadata does not say. */
  inputsOf?(metadata: unknown): ModelInput[] | undefined;
  /** Some servers give an output only when it is asked for by name. */
  request(feeds: Feeds, records: number, outputName?: string): string;
  /** Throws a RequestFailure if the whole request failed. */
  answers(reply: unknown, records: number): Answer[];
}

export function inputOf(name: string, type: Feed['type'], shape: (number | null)[] | undefined): ModelInput {
  return { name, type, dims: shape?.map((length) => (length && length > 0 ? length : null)), vocabulary: undefined };
}

export function flattened(value: unknown): unknown[] {
  return [value].flat(Infinity as 1);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Each value as JSON text. A missing one is bare NaN, where JSON.stringify would write null. */
export function literalsOf({ type, data }: Feed): string[] {
  return Array.from(data as ArrayLike<number | bigint | string>, (value) => {
    if (type === 'string') return JSON.stringify(value);
    if (type === 'bool') return String(Boolean(value));
    // Nine digits keep a float32, and the point keeps a server from reading a whole number as an integer.
    const text = String(type === 'float32' ? Number(Number(value).toPrecision(9)) : value);
    return type.startsWith('float') && /^-?\d+$/.test(text) ? `${text}.0` : text;
  });
}

/** A feed as one nested JSON array for each record. */
export function nestedRecords(feed: Feed): string[] {
  return feed.dims
    .slice(1)
    .reduceRight(
      (items, length) => split(items, items.length / length).map((part) => `[${part.join()}]`),
      literalsOf(feed),
    );
}

export function split<T>(values: T[], parts: number): T[][] {
  const size = values.length / parts;
  return Array.from({ length: parts }, (_, at) => values.slice(at * size, (at + 1) * size));
}

/** The row form that TensorFlow Serving and MindSpore Serving share: an object of inputs for each record. */
export function instancesOf(feeds: Feeds, records: number, encode: (feed: Feed) => string[]): string {
  const inputs = Object.entries(feeds).map(([name, feed]) =>
    encode(feed).map((value) => `${JSON.stringify(name)}:${value}`),
  );
  return `[${Array.from({ length: records }, (_, at) => `{${inputs.map((values) => values[at]).join()}}`).join()}]`;
}
