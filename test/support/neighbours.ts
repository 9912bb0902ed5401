import { idealSpec } from './blobs';
import { DataType, onnxModel } from './onnx';

/** The ideal classifier, which also measures each record against these rows as a nearest-neighbour search does. */
export function rowKeeper(rows: number[][]): Uint8Array {
  const width = rows[0].length;
  const ideal = idealSpec();
  return onnxModel({
    ...ideal,
    nodes: [
      ...ideal.nodes,
      ['Unsqueeze', ['input', 'axis'], 'each'],
      ['Sub', ['each', 'rows'], 'gaps'],
      ['ReduceSumSquare', ['gaps'], 'distances', { axes: [2], keepdims: 0 }],
      ['ArgMin', ['distances'], 'nearest', { axis: 1 }],
      ['Cast', ['nearest'], 'shift', { to: DataType.FLOAT }],
      ['Add', ['logits', 'shift'], 'shifted'],
      ['Softmax', ['shifted'], 'output'],
    ],
    weights: {
      ...ideal.weights,
      axis: { dims: [1], values: [1], type: DataType.INT64 },
      rows: { dims: [rows.length, width], values: rows.flat() },
    },
  });
}
