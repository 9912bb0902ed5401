import { join } from 'node:path';
import type { GraphProto, NodeProto, TensorProto } from 'onnx-buf';
import { readStoredBytes } from '../data/files';
import { dimsOf, floatsOf } from './net/tensors';
import { constantsOf, numbersOf } from './node-values';
import { FLOAT_TYPES, producerOf } from './signature';

/** Rows that a model keeps to measure each new record against. */
export interface RowStore {
  kind: 'support vectors' | 'neighbours' | 'kernel rows';
  /** The tensor that they are compared with: the record, after whatever preprocessing the graph holds. */
  input: string;
  /** Row by row. `folder` is where external weights lie. */
  read(folder: string): Float32Array;
}

/** The function that skl2onnx writes for KNNImputer. */
const IMPUTER = 'dist_nan_euclidean';
const FEWEST_KERNEL_ROWS = 20;

/** `records` is how many the model was trained on. */
export function rowStoresOf(graph: GraphProto, records: number): RowStore[] {
  const constants = constantsOf(graph);
  for (const { opType, input, output } of graph.node) {
    const passed = /^(?:Identity|Cast|Transpose)$/.test(opType) && constants.get(input[0]);
    if (passed) constants.set(output[0], passed);
  }

  const supportVectors = (node: NodeProto): RowStore[] => {
    const values = numbersOf(node, 'support_vectors');
    if (values.length === 0) return [];
    return [{ kind: 'support vectors', input: node.input[0], read: () => Float32Array.from(values) }];
  };
  const neighbours = (node: NodeProto): RowStore[] => {
    if (!measuresDistance(graph, node)) return [];
    const inputs = beforeLengthScale(graph, node.input);
    const input = inputs.find((name) => !constants.has(name));
    const matrix = inputs.map((name) => constants.get(name)).find(isMatrix);
    if (!input || !matrix) return [];
    // An imputer first gathers the records that have gaps.
    const whole = node.opType === IMPUTER ? (producerOf(graph, input)?.input[0] ?? input) : input;
    return [{ kind: 'neighbours', input: whole, read: (folder) => valuesOf(matrix, folder) }];
  };
  const stores = graph.node.flatMap((node) =>
    node.opType.startsWith('SVM') ? supportVectors(node) : neighbours(node),
  );
  return stores.length > 0 ? stores : kernelRows(graph, records);
}

/** A kernel of dot products looks like a dense layer, but has one unit for each training record, and no bias. */
function kernelRows(graph: GraphProto, records: number): RowStore[] {
  const constants = constantsOf(graph);
  const isBias = (name: string): boolean => {
    const tensor = constants.get(name);
    return tensor !== undefined && dimsOf(tensor).includes(records);
  };
  return graph.node.flatMap(({ opType, input, output }): RowStore[] => {
    const turning = opType === 'MatMul' ? producerOf(graph, input[1]) : undefined;
    const matrix = turning?.opType === 'Transpose' ? constants.get(turning.input[0]) : undefined;
    if (!matrix || !isMatrix(matrix) || dimsOf(matrix)[0] !== records || records < FEWEST_KERNEL_ROWS) return [];
    if (graph.node.some((node) => node.opType === 'Add' && node.input.includes(output[0]) && node.input.some(isBias)))
      return [];
    return [{ kind: 'kernel rows', input: input[0], read: (folder) => valuesOf(matrix, folder) }];
  });
}

/** A Gaussian process divides both the record and its rows by the kernel's length scale before it compares them. */
function beforeLengthScale(graph: GraphProto, inputs: string[]): string[] {
  const divisions = inputs.map((name) => producerOf(graph, name)).filter((node) => node?.opType === 'Div');
  const isShared = divisions.length === 2 && divisions[0]?.input[1] === divisions[1]?.input[1];
  return isShared ? divisions.map((node) => node?.input[0] ?? '') : inputs;
}

/** skl2onnx scans the rows, calls CDist or takes cosines; a hand-written search subtracts them all at once. */
function measuresDistance(graph: GraphProto, node: NodeProto): boolean {
  const isAny = (nodes: NodeProto[], types: RegExp): boolean => nodes.some(({ opType }) => types.test(opType));
  if (node.opType === 'Scan') {
    const body = node.attribute.flatMap(({ g }) => g?.node ?? []);
    return isAny(body, /^Sub$/) && !isAny(body, /^(?:MatMul|Gemm)$/);
  }
  if (node.opType !== 'Sub' && node.opType !== 'MatMul') return node.opType === 'CDist' || node.opType === IMPUTER;
  if (!isAny(graph.node, /^(?:TopK|ArgMin)$/)) return false;
  const usersOf = (tensor: string): NodeProto[] => graph.node.filter(({ input }) => input.includes(tensor));
  return node.opType === 'Sub'
    ? isAny(usersOf(node.output[0]), /^(?:Pow|Mul|Abs|Reduce(?:SumSquare|L1|L2))$/)
    : isAny(usersOf(node.input[1]), /^ReduceSumSquare$/);
}

/** Of several rows. A picture's mean for each channel is not one. */
function isMatrix(tensor: TensorProto | undefined): boolean {
  if (!tensor || !FLOAT_TYPES.includes(tensor.dataType)) return false;
  const dims = dimsOf(tensor);
  return dims.length === 2 ? dims[0] > 1 : dims.length === 3 && dims[0] === 1 && dims[1] > 1;
}

function valuesOf(tensor: TensorProto, folder: string): Float32Array {
  const { location, offset, length } = Object.fromEntries(tensor.externalData.map(({ key, value }) => [key, value]));
  if (location === undefined) return floatsOf(tensor);
  const size = length === undefined ? undefined : Number(length);
  return floatsOf({ ...tensor, rawData: readStoredBytes(join(folder, location), Number(offset ?? 0), size) });
}
