import { TensorProto_DataType as DataType } from 'onnx-buf';
import { range, type Backward } from '../../graph/gradient/backward';
import { convolutionOf } from '../../graph/gradient/rules/convolution';
import { convolve, oneHotKernels } from '../../graph/gradient/rules/window';
import { numberAttribute } from '../../graph/net/attributes';
import type { Dims, Op } from '../../graph/net/net';
import { product } from '../../stats/summaries';

/** Each record's own gradient for one use of a weight, in the cheapest form that determines it. */
export type RecordGradients =
  /** Records × the weight's values. */
  | { kind: 'whole'; values: string }
  /** leftᵀ · right, where both are records × `places` × a width. */
  | { kind: 'product'; left: string; right: string; places: number; widths: [number, number] }
  /** The rows of `g`, records × places × width, added to the table's rows at `ids`, records × places. */
  | { kind: 'lookup'; ids: string; g: string };

/** An operand that is a weight. `g` is the gradient at the operator's output, and `records` holds the batch's size. */
export interface Use {
  b: Backward;
  op: Op;
  position: number;
  g: string;
  records: string;
}

/** Undefined for a form that has no rule. */
type RecordRule = (use: Use) => RecordGradients | undefined;

const RECORD_RULES: Record<string, RecordRule> = {
  Gemm(use) {
    const { b, op, position, g } = use;
    if (position === 2) return summed(use, b.mul(g, numberAttribute(op, 'beta', 1)));
    if (position === 0 || numberAttribute(op, 'transA', 0) || numberAttribute(op, 'alpha', 1) !== 1) return undefined;
    return dense(use, numberAttribute(op, 'transB', 0) === 1);
  },
  MatMul: (use) => (use.position === 1 && use.b.rank(use.op.inputs[1]) === 2 ? dense(use, false) : undefined),
  Conv: (use) => convolution(use, false),
  ConvTranspose: (use) => convolution(use, true),
  Gather({ b, op, position, g, records }) {
    const [table, ids] = op.inputs;
    if (position !== 0 || numberAttribute(op, 'axis', 0) !== 0 || b.dims(ids)[0] !== null) return undefined;
    const [rows, width] = b.dims(table).map(Number);
    // A negative id names the same row as one counted from the start.
    const plain = b.op('Mod', [b.op('Cast', [ids], { to: DataType.INT64 }), [rows]]);
    return { kind: 'lookup', ids: byRecord(b, plain, records, [-1]), g: byRecord(b, g, records, [-1, width]) };
  },
  Add: (use) => summed(use, use.g),
  Mul: (use) => summed(use, use.b.mul(use.g, use.op.inputs[1 - use.position])),
  PRelu: (use) => summed(use, use.b.mul(use.g, use.b.op('Min', [use.op.inputs[0], 0]))),
  LayerNormalization: (use) => summed(use, normalisationTerm(use)),
  RMSNormalization: (use) => summed(use, normalisationTerm(use)),
  BatchNormalization: (use) => perChannel(use, normalisationTerm(use)),
  InstanceNormalization: (use) => perChannel(use, normalisationTerm(use)),
  GroupNormalization: (use) => perChannel(use, normalisationTerm(use)),
};

export function recordGradientsOf(use: Use): RecordGradients | undefined {
  const { type, outputs } = use.op;
  const hasOneBatchAxis = use.b.dims(outputs[0]).filter((length) => length === null).length === 1;
  return hasOneBatchAxis && Object.hasOwn(RECORD_RULES, type) ? RECORD_RULES[type](use) : undefined;
}

/** Reshapes to records × `rest`. */
export function byRecord(b: Backward, a: string, records: string, rest: number[]): string {
  return b.op('Reshape', [a, b.op('Concat', [records, rest], { axis: 0 })]);
}

function batchFirst(b: Backward, a: string, dims: Dims): string {
  const axis = dims.indexOf(null);
  return axis <= 0 ? a : b.transpose(a, [axis, ...range(0, dims.length).filter((other) => other !== axis)]);
}

function dense({ b, op, g, records }: Use, isTurned: boolean): RecordGradients {
  const dims = b.dims(op.outputs[0]);
  const [rows, columns] = b.dims(op.inputs[1]).map(Number);
  const [left, right] = isTurned ? [g, op.inputs[0]] : [op.inputs[0], g];
  return {
    kind: 'product',
    left: byRecord(b, batchFirst(b, left, dims), records, [-1, rows]),
    right: byRecord(b, batchFirst(b, right, dims), records, [-1, columns]),
    places: product(dims.slice(0, -1).map((length) => length ?? 1)),
    widths: [rows, columns],
  };
}

function convolution(use: Use, isTransposed: boolean): RecordGradients | undefined {
  const { b, op, position, g, records } = use;
  if (position === 2) return perChannel(use, g);
  const [x, y] = [op.inputs[0], op.outputs[0]];
  const conv = isTransposed ? convolutionOf(b, op, y, x) : convolutionOf(b, op, x, y);
  const [large, small] = isTransposed ? [g, x] : [x, g];
  const { group, outputs, kernel } = conv;
  const [places, depth] = [product(conv.small), Number(conv.inputs) * product(kernel)];
  const patches = convolve(b, b.reshape(large, [null, 1, ...conv.large]), oneHotKernels(b, kernel), conv, 1);
  const placesFirst = (a: string, width: number): string => b.transpose(b.reshape(a, [null, width, places]), [0, 2, 1]);
  if (group === 1 && isCheaperAsProduct(places, [outputs, depth])) {
    const [left, right] = [placesFirst(small, outputs), placesFirst(patches, depth)];
    const [leftRows, rightRows] = [byRecord(b, left, records, [-1, outputs]), byRecord(b, right, records, [-1, depth])];
    return { kind: 'product', left: leftRows, right: rightRows, places, widths: [outputs, depth] };
  }
  const each = b.op('MatMul', [b.reshape(small, [null, outputs / group, places]), placesFirst(patches, depth)]);
  return { kind: 'whole', values: b.sum(byRecord(b, each, records, [-1, outputs * depth]), [1], false) };
}

/** Whether the places' inner products cost less than the gradients themselves. */
export function isCheaperAsProduct(places: number, [left, right]: [number, number]): boolean {
  return places * (left + right) < left * right;
}

/** What a normalisation's scale or shift is multiplied by, times the gradient. */
function normalisationTerm({ b, op, position, g }: Use): string {
  if (position === 2) return g;
  const inputs = op.inputs.map((name, at) => (name && (at === 1 || at === 2) ? b.filledLike(name, 2 - at) : name));
  const standard = b.freshName('standard');
  b.ops.push({ ...op, inputs, outputs: [standard] });
  return b.mul(g, standard);
}

function perChannel(use: Use, term: string): RecordGradients {
  const { b, op, position } = use;
  return summed(use, term, [...b.dims(op.inputs[position]), ...range(2, b.rank(op.outputs[0])).map(() => 1)]);
}

/** Sums a term in the output's shape over the axes along which the weight was broadcast, but not over the records. */
function summed({ b, op, position, records }: Use, term: string, own = b.dims(op.inputs[position])): RecordGradients {
  const dims = b.dims(op.outputs[0]);
  const axes = range(0, dims.length).filter(
    (axis) => dims[axis] !== null && (own[axis - dims.length + own.length] ?? 1) === 1,
  );
  const rows = byRecord(b, batchFirst(b, b.sum(term, axes), dims), records, [-1, product(own.map(Number))]);
  return { kind: 'whole', values: b.sum(rows, [1], false) };
}
