import * as z from 'zod';
import type { Feed } from '../../runtime/session';
import { RequestFailure } from './connection';
import { flattened, inputOf, instancesOf, isObject, nestedRecords, type Dialect } from './dialect';

const TYPES: Record<string, Feed['type']> = {
  DT_FLOAT: 'float32',
  DT_DOUBLE: 'float64',
  DT_INT8: 'int8',
  DT_INT16: 'int16',
  DT_INT32: 'int32',
  DT_INT64: 'int64',
  DT_UINT8: 'uint8',
  DT_BOOL: 'bool',
  DT_STRING: 'string',
};

const Metadata = z.object({
  metadata: z.object({ signature_def: z.object({ signature_def: z.record(z.string(), z.unknown()) }) }),
});
const Shape = z.object({ dim: z.array(z.object({ size: z.coerce.number() })).optional() });
const Signature = z.object({
  inputs: z.record(z.string(), z.object({ dtype: z.enum(Object.keys(TYPES)), tensor_shape: Shape.optional() })),
});

/** TensorFlow Serving's predict method, in row form. */
export function tensorFlowDialect(signature = 'serving_default'): Dialect {
  return {
    inputsOf(metadata) {
      const signatures = Metadata.safeParse(metadata).data?.metadata.signature_def.signature_def;
      const inputs = Object.entries(Signature.safeParse(signatures?.[signature]).data?.inputs ?? {});
      if (inputs.length === 0) return undefined;
      return inputs.map(([name, { dtype, tensor_shape: shape }]) =>
        inputOf(name, TYPES[dtype], shape?.dim?.length ? shape.dim.map(({ size }) => size) : undefined),
      );
    },

    request(feeds, records) {
      const all = Object.values(feeds);
      const instances =
        all.length === 1 ? `[${nestedRecords(all[0]).join()}]` : instancesOf(feeds, records, nestedRecords);
      return `{"signature_name":${JSON.stringify(signature)},"instances":${instances}}`;
    },

    answers(reply) {
      const predictions = isObject(reply) && reply.predictions;
      if (!Array.isArray(predictions))
        throw new RequestFailure('an answer with no predictions', 'records', JSON.stringify(reply));
      // A sole output has no name.
      return predictions.map((one: unknown) =>
        Object.fromEntries(
          Object.entries(isObject(one) ? one : { '': one }).map(([name, value]) => [name, flattened(value)]),
        ),
      );
    },
  };
}
