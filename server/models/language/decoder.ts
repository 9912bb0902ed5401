import { realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { create, toBinary } from '@bufbuild/protobuf';
import {
  ModelProtoSchema,
  NodeProtoSchema,
  StringStringEntryProtoSchema,
  TensorProto_DataLocation as DataLocation,
  TensorProto_DataType as DataType,
  type GraphProto,
  type TensorProto,
} from 'onnx-buf';
import type { FileDigest } from '../../data/files';
import { noteLending } from '../../data/versions';
import { readModelFile } from '../../graph/model-file';
import { Builder } from '../../graph/net/builder';
import { withOutputs, type Net } from '../../graph/net/net';
import { loadTensor, netOf } from '../../graph/net/read';
import { dimsOf } from '../../graph/net/tensors';
import { FLOAT_TYPES } from '../../graph/signature';
import { InputError } from '../../protocol/errors';
import { product } from '../../stats/summaries';

/** A language model's ONNX file as nets whose large weights stay on disk, so that no size of model is copied about. */
export interface Decoder {
  /** Reads the start of a text. Its first output is the logits. */
  first: Net;
  /** Continues from the cache. It is `first`, but for Optimum's merged graphs. */
  next: Net;
  /** Where the weights lie. */
  folder: string;
  files: FileDigest[];
}

export const EXPORT_AGAIN =
  'Export it with "optimum-cli export onnx --task text-generation-with-past", or audit its safetensors folder.';

const BRANCH_INPUT = 'use_cache_branch';
/** Smaller tensors can be shapes, which the runtime reads before it opens any weights file. */
const LARGE = 1024;
/** A graph with its weights inside is one protobuf message. */
const MOST_BYTES = 2 ** 31 - 2 ** 26;

/** `shownAs` is the file that messages name. */
export async function readDecoder(file: string, shownAs: string): Promise<Decoder> {
  const { model, graph, files } = await readModelFile(file);
  noteLending(file);
  const graphs = branchesOf(graph);
  const { folder, stored } = onDisk(file, [...new Set(graphs.flatMap(({ initializer }) => initializer))]);
  const [first, next = first] = graphs.map((whole) => {
    const lean = {
      ...whole,
      initializer: whole.initializer.filter((tensor) => !stored.has(tensor)),
      input: whole.input.filter(({ name }) => !whole.initializer.some((tensor) => tensor.name === name)),
    };
    const net = netOf(shownAs, { bytes: toBinary(ModelProtoSchema, { ...model, graph: lean }), folder: dirname(file) });
    if (!net.outputs.includes('logits')) throw new InputError(shownAs, 'It has no output "logits".', EXPORT_AGAIN);
    const b = new Builder(net, []);
    for (const tensor of whole.initializer) {
      const reference = stored.get(tensor);
      if (!reference) continue;
      if (tensor.dataType === DataType.FLOAT || !FLOAT_TYPES.includes(tensor.dataType))
        b.constants.set(tensor.name, reference);
      else b.op('Cast', [b.constant(reference)], { to: DataType.FLOAT }, tensor.name);
    }
    b.ops.push(...net.ops);
    return b.build(['logits', ...net.outputs.filter((name) => name !== 'logits')]);
  });
  discardBytes([...stored.keys()]);
  return { first, next, folder, files };
}

/**
 * The parsed file has grown old by now, and no full collection may come while the runtime works. Handed to an object
 * that is dropped at once, its memory goes at the next minor one.
 */
function discardBytes(tensors: TensorProto[]): void {
  const buffers = new Set(tensors.map(({ rawData }) => rawData.buffer as ArrayBuffer));
  // A small file shares its buffer with others.
  const transfer = [...buffers].filter(({ byteLength }) => byteLength > Buffer.poolSize);
  structuredClone(transfer, { transfer });
}

/** The net with every weight read, in single precision. */
export function withWeights(net: Net, folder: string): Net {
  const bytes = [...net.constants.values()].reduce((total, tensor) => total + 4 * product(dimsOf(tensor)), 0);
  if (bytes > MOST_BYTES) {
    const problem = `Its weights take ${(bytes / 1e9).toFixed(1)} GB in single precision, and Telltale trains at most 2 GB.`;
    throw new InputError(net.file, problem, 'Set "base" to a model to compare it with, which needs no training.');
  }
  const constants = new Map([...net.constants].map(([name, tensor]) => [name, loadTensor(tensor, folder)]));
  return withOutputs({ ...net, constants }, net.outputs);
}

/** Optimum's merged graph is an If between two graphs that share weights: without the cache, and with it. */
function branchesOf(graph: GraphProto): GraphProto[] {
  const choice = graph.node.find(({ opType, input }) => opType === 'If' && input[0] === BRANCH_INPUT);
  if (!choice) return [graph];
  return ['else_branch', 'then_branch'].flatMap((side) => {
    const branch = choice.attribute.find(({ name }) => name === side)?.g;
    if (!branch) return [];
    const renamings = branch.output.flatMap(({ name }, at) =>
      name === choice.output[at]
        ? []
        : create(NodeProtoSchema, { opType: 'Identity', input: [name], output: [choice.output[at]] }),
    );
    return {
      ...graph,
      node: graph.node.flatMap((node) => (node === choice ? [...branch.node, ...renamings] : node)),
      initializer: [...graph.initializer, ...branch.initializer],
    };
  });
}

/** For each large tensor, one that points at its bytes, be they in a weights file or in the model's own. */
function onDisk(file: string, tensors: TensorProto[]): { folder: string; stored: Map<TensorProto, TensorProto> } {
  const places = tensors.flatMap((tensor) => {
    const { rawData, externalData } = tensor;
    if (product(dimsOf(tensor)) < LARGE || rawData.length + externalData.length === 0) return [];
    // The parser hands out views of the buffer that holds the whole file.
    const own = { location: basename(file), offset: String(rawData.byteOffset), length: String(rawData.length) };
    const place =
      externalData.length > 0 ? Object.fromEntries(externalData.map(({ key, value }) => [key, value])) : own;
    return { tensor, place, real: realpathSync(join(dirname(file), place.location)) };
  });
  // The Hugging Face cache links each file into another folder, and the runtime follows no link out of its own.
  const realFolders = new Set(places.map(({ real }) => dirname(real)));
  const areTogether = realFolders.size === 1;
  const stored = places.map(({ tensor, place, real }): [TensorProto, TensorProto] => {
    const entries = Object.entries({ ...place, location: areTogether ? basename(real) : place.location });
    const externalData = entries.map(([key, value]) => create(StringStringEntryProtoSchema, { key, value }));
    return [tensor, { ...tensor, rawData: new Uint8Array(), externalData, dataLocation: DataLocation.EXTERNAL }];
  });
  return { folder: areTogether ? [...realFolders][0] : dirname(file), stored: new Map(stored) };
}
