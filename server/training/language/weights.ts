import { TensorProto_DataType as DataType, type TensorProto } from 'onnx-buf';
import { NoGradientError } from '../../graph/gradient/backward';
import { Builder } from '../../graph/net/builder';
import { downstreamOf, type Net, type Op } from '../../graph/net/net';
import { dimsOf, floatsOf } from '../../graph/net/tensors';
import { product } from '../../stats/summaries';

export interface Weight {
  /** The input that feeds it. */
  name: string;
  dims: number[];
  /** Its values in the checkpoint. */
  original: TensorProto;
}

/** A language model with its learned values taken out and made inputs. */
export interface Trainable {
  net: Net;
  weights: Weight[];
}

const COPYING = ['Identity', 'Cast', 'CastLike'];
const RESHAPING = [...COPYING, 'Reshape', 'Flatten', 'Squeeze', 'Unsqueeze', 'Expand', 'Transpose'];
const LOOKING_UP = [...RESHAPING, 'Gather', 'Slice'];

/**
 * Finds the weights by how they meet the embedded tokens, since exporters keep no record. Causal masks and rotary tables
 * are neither a layer's operand nor an embedding, so they stay constant.
 */
export function trainableOf(net: Net): Trainable {
  const tokens = net.inputs[0].name;
  const producers = new Map(net.ops.flatMap((op) => op.outputs.map((name) => [name, op])));
  /** The operators that lead to a tensor, in running order, and what they start from. */
  const trailOf = (name: string, through: string[]): { source: string; ops: Op[] } => {
    const op = producers.get(name);
    if (!op || !through.includes(op.type)) return { source: name, ops: [] };
    const { source, ops } = trailOf(op.inputs[0], through);
    return { source, ops: [...ops, op] };
  };
  const dimsBehind = (name: string, through: string[]): number[] => {
    const tensor = net.constants.get(trailOf(name, through).source);
    return tensor?.dataType === DataType.FLOAT ? dimsOf(tensor) : [];
  };

  const embeddings = net.ops.filter(
    ({ type, inputs }) =>
      type === 'Gather' &&
      dimsBehind(inputs[0], COPYING).length === 2 &&
      trailOf(inputs[1], RESHAPING).source === tokens,
  );
  if (embeddings.length === 0) throw new NoGradientError(net.file, 'a model with no plain table of token embeddings');
  const widths = embeddings.map(({ inputs }) => dimsBehind(inputs[0], COPYING)[1]);
  const embedded = downstreamOf(
    net,
    embeddings.map(({ outputs }) => outputs[0]),
    ({ type }) => type !== 'Shape' && type !== 'Size',
  );

  const isLearned = (op: Op, operand: string): boolean => {
    if (!embedded.has(op.outputs[0]) || embedded.has(operand)) return false;
    const dims = dimsBehind(operand, [...COPYING, 'Transpose']);
    if (embeddings.includes(op) || ['MatMul', 'Gemm', 'Einsum'].includes(op.type) || op.type.endsWith('Normalization'))
      return product(dims) > 1;
    if (op.type !== 'Add' && op.type !== 'Mul') return false;
    const table = dimsBehind(operand, LOOKING_UP);
    const isPositions = op.type === 'Add' && table.length === 2 && widths.includes(table[1]);
    return isPositions || (product(dims) > 1 && product(dims) === dims.at(-1));
  };

  const b = new Builder(net, []);
  const weights: Weight[] = [];
  const weightFor = (original: TensorProto): string => {
    const dims = dimsOf(original);
    // Exporters merge vectors whose values coincide, so only a matrix that two layers share was tied in training.
    const tied = weights.find((weight) => dims.length > 1 && weight.original === original);
    if (tied) return tied.name;
    const mirrored = weights.find((weight) => isTranspose(weight.original, original));
    if (mirrored) return b.transpose(mirrored.name, [1, 0]);
    const name = b.input(`weight${weights.length}`, 'float32', dims);
    weights.push({ name, dims, original });
    return name;
  };
  const fed = (operand: string): string => {
    const { source, ops } = trailOf(operand, LOOKING_UP);
    return ops.reduce(
      (input, op) => {
        const outputs = [b.freshName(op.type)];
        b.ops.push({ ...op, inputs: op.inputs.with(0, input), outputs });
        return outputs[0];
      },
      weightFor(net.constants.get(source)!),
    );
  };
  for (const op of net.ops) {
    const inputs = op.inputs.map((operand) => (isLearned(op, operand) ? fed(operand) : operand));
    b.ops.push({ ...op, inputs });
  }
  return { net: b.build(net.outputs), weights };
}

/** Exporters often store tied embeddings a second time, transposed, for the output layer. */
function isTranspose(one: TensorProto, other: TensorProto): boolean {
  const dims = dimsOf(one);
  const [rows, columns] = dims;
  if (dims.length !== 2 || rows === columns || String(dimsOf(other)) !== String([columns, rows])) return false;
  const [values, mirror] = [floatsOf(one), floatsOf(other)];
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++)
      if (values[row * columns + column] !== mirror[column * rows + row]) return false;
  }
  return true;
}
