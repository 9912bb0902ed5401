import { join } from 'node:path';
import type { GraphProto, NodeProto, TensorProto } from 'onnx-buf';
import { readStoredBytes } from '../data/files';
import { dimsOf, floatsOf } from './net/tensors';
import { constantsOf, numbersOf } from './node-values';
import { FLOAT_TYPES } from './signature';

/** Rows that a model keeps to measure each new record against. */
export interface RowStore {
  kind: 'support vectors' | 'neighbours';
  /** The tensor that they are compared with: the record, after whatever preprocessing the graph holds. */
  input: string;
  /** Row by row. `folder` is where external weights lie. */
  read(folder: string): Float32Array;
}

export function rowStoresOf(graph: GraphProto): RowStore[] {
  const constants = constantsOf(graph);
  for (const { opType, input, output } of graph.node) {
    const passed = /^(?:Identity|Cast)$/.test(opType) && constants.get(input[0]);
    if (passed) constants.set(output[0], passed);
  }
  const measuresDistance = graph.node.some(({ opType }) => opType === 'TopK' || opType === 'ArgMin');

  const supportVectors = (node: NodeProto): RowStore[] => {
    const values = numbersOf(node, 'support_vectors');
    if (values.length === 0) return [];
    return [{ kind: 'support vectors', input: node.input[0], read: () => Float32Array.from(values) }];
  };
  // skl2onnx scans the rows or calls CDist; a hand-written search subtracts them and takes the nearest.
  const neighbours = ({ opType, input: inputs }: NodeProto): RowStore[] => {
    if (opType !== 'Scan' && opType !== 'CDist' && !(opType === 'Sub' && measuresDistance)) return [];
    const input = inputs.find((name) => !constants.has(name));
    const matrix = inputs.map((name) => constants.get(name)).find(isMatrix);
    return input && matrix ? [{ kind: 'neighbours', input, read: (folder) => valuesOf(matrix, folder) }] : [];
  };
  return graph.node.flatMap((node) => (node.opType.startsWith('SVM') ? supportVectors(node) : neighbours(node)));
}

function isMatrix(tensor: TensorProto | undefined): boolean {
  if (!tensor || !FLOAT_TYPES.includes(tensor.dataType)) return false;
  return dimsOf(tensor)
    .slice(0, -1)
    .some((length) => length > 1);
}

function valuesOf(tensor: TensorProto, folder: string): Float32Array {
  const { location, offset, length } = Object.fromEntries(tensor.externalData.map(({ key, value }) => [key, value]));
  if (location === undefined) return floatsOf(tensor);
  const size = length === undefined ? undefined : Number(length);
  return floatsOf({ ...tensor, rawData: readStoredBytes(join(folder, location), Number(offset ?? 0), size) });
}
