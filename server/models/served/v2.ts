import * as z from 'zod';
import type { Feed } from '../../runtime/session';
import { RequestFailure } from './connection';
import { flattened, inputOf, literalsOf, split, type Dialect } from './dialect';

const TYPES: Record<string, Feed['type']> = {
  FP32: 'float32',
  FP64: 'float64',
  INT8: 'int8',
  INT16: 'int16',
  INT32: 'int32',
  INT64: 'int64',
  UINT8: 'uint8',
  BOOL: 'bool',
  BYTES: 'string',
};

const Metadata = z.object({
  inputs: z
    .array(z.object({ name: z.string(), datatype: z.enum(Object.keys(TYPES)), shape: z.array(z.number()) }))
    .min(1),
});
const Reply = z.object({ outputs: z.array(z.object({ name: z.string(), data: z.array(z.unknown()) })) });

/** The Open Inference Protocol of KServe, Triton and MLServer. */
export const V2: Dialect = {
  inputsOf: (metadata) =>
    Metadata.safeParse(metadata).data?.inputs.map(({ name, datatype, shape }) => inputOf(name, TYPES[datatype], shape)),

  request(feeds, _, outputName) {
    const inputs = Object.entries(feeds).map(([name, feed]) => {
      const datatype = Object.keys(TYPES).find((key) => TYPES[key] === feed.type);
      return `{"name":${JSON.stringify(name)},"shape":[${feed.dims.join()}],"datatype":"${datatype}","data":[${literalsOf(feed).join()}]}`;
    });
    return `{"inputs":[${inputs.join()}]${outputName ? `,"outputs":${JSON.stringify([{ name: outputName }])}` : ''}}`;
  },

  answers(reply, records) {
    const outputs = Reply.safeParse(reply).data?.outputs;
    if (!outputs) throw new RequestFailure('an answer with no outputs', 'records', JSON.stringify(reply));
    const columns = outputs
      .map(({ name, data }) => ({ name, values: flattened(data) }))
      .filter(({ values }) => values.length % records === 0)
      .map(({ name, values }) => ({ name, rows: split(values, records) }));
    if (columns.length === 0) throw new RequestFailure('an answer for another number of records', 'records');
    return Array.from({ length: records }, (_, at) =>
      Object.fromEntries(columns.map(({ name, rows }) => [name, rows[at]])),
    );
  },
};
