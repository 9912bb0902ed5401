import { join } from 'node:path';
import { fromBinary } from '@bufbuild/protobuf';
import {
  ModelProtoSchema,
  TensorProto_DataType as DataType,
  type AttributeProto,
  type NodeProto,
  type TensorProto,
} from 'onnx-buf';
import { readStoredBytes } from '../../data/files';
import type { Program } from '../../runtime/session';
import { FEED_TYPES, FLOAT_TYPES, realInputs, tensorInfo } from '../signature';
import { Builder } from './builder';
import { lowerClassical } from './classical';
import { inputsOf, withOutputs, type Net, type NetInput, type Op } from './net';
import { dimsOf, floatsOf, floatTensor } from './tensors';
import { OPSET, upgraded } from './upgrade';

/** Brings a model into the dialect of `Net`. It computes what it did, in single precision. */
export function netOf(file: string, { bytes, folder }: Pick<Program, 'bytes' | 'folder'>): Net {
  const { graph, opsetImport } = fromBinary(ModelProtoSchema, bytes);
  if (!graph) throw new Error('The model has no graph.');
  const isStandard = ({ domain }: { domain: string }): boolean => domain === '' || domain === 'ai.onnx';
  const version = Number(opsetImport.find(isStandard)?.version ?? OPSET);
  const load = (tensor: TensorProto): TensorProto => loadTensor(tensor, folder);

  const constants = new Map(graph.initializer.map((tensor) => [tensor.name, load(tensor)]));
  const ops: Op[] = [];
  for (const { opType: type, domain, input: inputs, output: outputs, attribute } of inRunningOrder(graph.node)) {
    const value = type === 'Constant' ? attribute[0]?.t : undefined;
    if (value) constants.set(outputs[0], load(value));
    else
      ops.push({
        type,
        domain: isStandard({ domain }) ? '' : domain,
        inputs,
        outputs,
        attributes: attribute.map((one) => singleAttribute(type, one, load)),
      });
  }
  const inputs = realInputs(graph).map((input): NetInput => {
    const { type = DataType.FLOAT, dims } = tensorInfo(input) ?? {};
    return { name: input.name, type: FLOAT_TYPES.includes(type) ? 'float32' : (FEED_TYPES[type] ?? 'float32'), dims };
  });
  const opsets = opsetImport.map((opset) =>
    isStandard(opset) ? { ...opset, domain: '', version: BigInt(Math.max(version, OPSET)) } : opset,
  );
  const outputs = graph.output.map(({ name }) => name);
  const net = withOutputs({ file, opsets, inputs, outputs, ops, constants }, outputs);

  const used = new Set([...outputs, ...net.ops.flatMap(inputsOf)]);
  const b = new Builder(net, []);
  for (const op of net.ops) if (!lowerClassical(op, b, (name) => used.has(name))) b.ops.push(upgraded(op, version, b));
  return { ...b.build(outputs), inputs };
}

/** With its values in memory, and in single precision if they are floating-point. */
export function loadTensor(tensor: TensorProto, folder: string): TensorProto {
  return asSingle(inMemory(tensor, folder));
}

/** The standard asks for this order, and the runtime forgives exporters that ignore it. */
function inRunningOrder(nodes: NodeProto[]): NodeProto[] {
  const producers = new Map(nodes.flatMap((node) => node.output.filter(Boolean).map((name) => [name, node])));
  const [placed, seen] = [[] as NodeProto[], new Set<NodeProto>()];
  const place = (node: NodeProto | undefined): void => {
    if (!node || seen.has(node)) return;
    seen.add(node);
    for (const name of node.input) place(producers.get(name));
    placed.push(node);
  };
  nodes.forEach(place);
  return placed;
}

function inMemory(tensor: TensorProto, folder: string): TensorProto {
  const { location, offset, length } = Object.fromEntries(tensor.externalData.map(({ key, value }) => [key, value]));
  if (location === undefined) return tensor;
  const rawData = readStoredBytes(
    join(folder, location),
    Number(offset ?? 0),
    length === undefined ? undefined : Number(length),
  );
  return { ...tensor, rawData, externalData: [], dataLocation: 0 };
}

function asSingle(tensor: TensorProto): TensorProto {
  const isOtherFloat = tensor.dataType !== DataType.FLOAT && FLOAT_TYPES.includes(tensor.dataType);
  return isOtherFloat ? floatTensor(floatsOf(tensor), dimsOf(tensor)) : tensor;
}

function singleAttribute(
  type: string,
  attribute: AttributeProto,
  load: (tensor: TensorProto) => TensorProto,
): AttributeProto {
  if (attribute.t && type === 'ConstantOfShape') return { ...attribute, t: load(attribute.t) };
  const namesFloat =
    (attribute.name === 'to' || attribute.name === 'dtype') && FLOAT_TYPES.includes(Number(attribute.i));
  return namesFloat ? { ...attribute, i: BigInt(DataType.FLOAT) } : attribute;
}
