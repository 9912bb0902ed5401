import { create, toBinary } from '@bufbuild/protobuf';
import { AttributeProto_AttributeType as Kind, ModelProtoSchema, TensorProto_DataType as DataType } from 'onnx-buf';

export { DataType };

type Attribute = number | number[] | Float32Array | string | string[];

export type Node = [operator: string, inputs: string[], output: string, attributes?: Record<string, Attribute>];

export interface ModelSpec {
  inputs: Record<string, (number | string)[]>;
  inputType?: DataType;
  /** For the inputs that differ from `inputType`. */
  inputTypes?: Record<string, DataType>;
  nodes: Node[];
  weights?: Record<string, { dims: number[]; values: number[]; type?: DataType; location?: string }>;
  /** The last node's output, unless given. */
  outputs?: string[];
  outputType?: DataType;
  opset?: number;
}

export function onnxModel({
  inputs,
  inputType,
  inputTypes,
  nodes,
  weights = {},
  outputs,
  outputType,
  opset = 17,
}: ModelSpec): Uint8Array {
  const tensor = (name: string, elemType = DataType.FLOAT, dims?: (number | string)[]) => ({
    name,
    type: { value: { case: 'tensorType', value: { elemType, shape: dims && { dim: dims.map(dimension) } } } },
  });
  const graph = {
    name: 'test',
    input: Object.entries(inputs).map(([name, dims]) => tensor(name, inputTypes?.[name] ?? inputType, dims)),
    output: (outputs ?? [nodes.at(-1)[2]]).map((name) => tensor(name, outputType)),
    node: nodes.map(([opType, input, output, attributes = {}]) => ({
      opType,
      domain: /Tree|Encoder|Scaler|Linear|Normalizer|Imputer|ArrayFeature/.test(opType) ? 'ai.onnx.ml' : '',
      input,
      output: output.split(' '),
      attribute: Object.entries(attributes).map(attribute),
    })),
    initializer: Object.entries(weights).map(([name, { dims, values, type = DataType.FLOAT, location }]) => ({
      name,
      dims: dims.map(BigInt),
      dataType: type,
      ...(location
        ? {
            dataLocation: 1,
            externalData: [
              { key: 'location', value: location },
              { key: 'length', value: `${4 * values.length}` },
            ],
          }
        : type === DataType.INT64
          ? { int64Data: values.map(BigInt) }
          : { floatData: values }),
    })),
  };
  return toBinary(
    ModelProtoSchema,
    create(ModelProtoSchema, {
      irVersion: 8n,
      opsetImport: [{ version: BigInt(opset) }, { domain: 'ai.onnx.ml', version: 3n }],
      graph,
    }),
  );
}

function dimension(length: number | string) {
  return {
    value:
      typeof length === 'string' ? { case: 'dimParam', value: length } : { case: 'dimValue', value: BigInt(length) },
  };
}

function attribute([name, value]: [string, Attribute]) {
  if (typeof value === 'string') return { name, type: Kind.STRING, s: Buffer.from(value) };
  if (value instanceof Float32Array) return { name, type: Kind.FLOATS, floats: [...value] };
  if (typeof value[0] === 'string')
    return { name, type: Kind.STRINGS, strings: (value as string[]).map((text) => Buffer.from(text)) };
  if (Array.isArray(value)) return { name, type: Kind.INTS, ints: value.map(BigInt) };
  return Number.isInteger(value) ? { name, type: Kind.INT, i: BigInt(value) } : { name, type: Kind.FLOAT, f: value };
}
