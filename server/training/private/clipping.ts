import { Backward } from '../../graph/gradient/backward';
import { differentiate } from '../../graph/gradient/differentiate';
import { Builder } from '../../graph/net/builder';
import type { Net } from '../../graph/net/net';
import { traceNet, type Trace } from '../../graph/net/trace';
import type { Feeds } from '../../runtime/session';
import { product } from '../../stats/summaries';
import type { Architecture, Parameter } from '../architecture';
import { TRAINING_RULES, withPoolingFirst } from '../speed-ups';
import { slopeOf, type Loss } from '../step';
import { byRecord, isCheaperAsProduct, recordGradientsOf, type RecordGradients } from './record-gradients';

/** A graph whose outputs are, for each weight, the sum of the records' gradients after each has been clipped. */
export interface ClippingGraph {
  net: Net;
  /** The most records that one run may be given. */
  capacity: number;
}

/** The forward pass, with the gradient of each record's own loss at its scores. */
export interface Forward {
  net: Net;
  trace: Trace;
  scores: string;
  slope: string;
  /** The input of records × width. */
  answers: string;
  /** The scalar input that holds the clipping norm. */
  clip: string;
  weights: Parameter[];
}

/** Opacus adds this to a norm before dividing by it. */
const NORM_FLOOR = 1e-6;
/** Of the forward pass and the records' gradients, in one run. */
const MOST_VALUES = 1 << 23;

/** `samples` feed the data inputs, the parameters and nothing else, for two batch sizes. */
export async function forwardOf(
  { predicting, parameters }: Architecture,
  loss: Loss,
  width: number,
  samples: { feeds: Feeds; answers: Feeds[string] }[],
): Promise<Forward> {
  const b = new Builder(withPoolingFirst(predicting));
  const answers = b.input('answers', 'float32', [null, width]);
  const [scores] = predicting.outputs;
  const records = b.op('CastLike', [b.op('Shape', [answers], { end: 1 }), answers]);
  const slope = b.mul(slopeOf(b, loss, scores, answers, width, 1), records);
  const clip = b.freshName('clip');
  const net = b.build([slope]);
  const trace = await traceNet(
    net,
    samples.map((sample) => ({ ...sample.feeds, [answers]: sample.answers })),
  );
  return { net, trace, scores, slope, answers, clip, weights: parameters.filter(({ role }) => role === 'weight') };
}

/** Right for any model, since a run sees one record. */
export function clippingSingly(forward: Forward): ClippingGraph {
  const { b, gradients } = backwardTo(
    forward,
    forward.weights.map(({ name }) => name),
  );
  const squares = gradients.map((gradient) => b.op('ReduceSumSquare', [gradient], { keepdims: 0 }));
  const factor = clippingFactors(b, squares, forward.clip);
  return { net: b.build(gradients.map((gradient) => b.mul(gradient, factor))), capacity: 1 };
}

/**
 * One backward pass for many records. A layer's input and the gradient at its output give each record's norm, and then
 * the weighted sum, mostly without forming the records' gradients. Undefined if some use of a weight has no rule.
 */
export function clippingTogether(forward: Forward): ClippingGraph | undefined {
  const { net, trace, weights, answers } = forward;
  const layers = net.ops.filter(({ inputs }) => weights.some(({ name }) => inputs.includes(name)));
  const { b, gradients } = backwardTo(
    forward,
    layers.map(({ outputs }) => outputs[0]),
  );
  const records = b.op('Shape', [answers], { end: 1 });
  const forms: RecordGradients[] = [];
  for (const { name } of weights) {
    const uses = layers.flatMap((op, at) =>
      op.inputs.flatMap((input, position) =>
        input === name ? [recordGradientsOf({ b, op, position, g: gradients[at], records })] : [],
      ),
    );
    const form = combined(b, uses, records);
    if (!form) return undefined;
    forms.push(form);
  }
  const factors = clippingFactors(
    b,
    forms.map((form) => squaredNorms(b, form)),
    forward.clip,
  );
  const sums = forms.map((form, at) => b.reshape(weightedSum(b, form, factors, weights[at].name), weights[at].dims));
  const sizes = [
    ...[...trace.values()].flatMap(({ dims }) => (dims.includes(null) ? [dims.map((length) => length ?? 1)] : [])),
    ...weights.flatMap(({ dims }, at) => (forms[at].kind === 'whole' ? [dims] : [])),
  ];
  return { net: b.build(sums), capacity: Math.ceil(MOST_VALUES / sizes.reduce((sum, dims) => sum + product(dims), 0)) };
}

function backwardTo({ net, trace, scores, slope, clip }: Forward, wrt: string[]): { b: Backward; gradients: string[] } {
  const backward = differentiate(net, trace, { of: scores, arriving: slope, wrt, rules: TRAINING_RULES });
  const inputs = [...backward.net.inputs, { name: clip, type: 'float32' as const, dims: [] }];
  return { b: new Backward({ ...backward.net, inputs }, trace, false), gradients: backward.gradients };
}

function clippingFactors(b: Builder, squares: string[], clip: string): string {
  return b.op('Min', [b.div(clip, b.add(b.op('Sqrt', [b.op('Sum', squares)]), NORM_FLOOR)), 1]);
}

/** A tied weight's norm is that of the sum over its uses, so their gradients have to be formed. */
function combined(b: Backward, uses: (RecordGradients | undefined)[], records: string): RecordGradients | undefined {
  const [first] = uses;
  if (uses.length === 1 && (first?.kind !== 'product' || isCheaperAsProduct(first.places, first.widths))) return first;
  const wholes: string[] = [];
  for (const use of uses) {
    if (!use || use.kind === 'lookup') return undefined;
    wholes.push(
      use.kind === 'whole'
        ? use.values
        : byRecord(b, b.op('MatMul', [b.transpose(use.left, [0, 2, 1]), use.right]), records, [-1]),
    );
  }
  return wholes.length > 0 ? { kind: 'whole', values: wholes.reduce((sum, whole) => b.add(sum, whole)) } : undefined;
}

function squaredNorms(b: Backward, form: RecordGradients): string {
  if (form.kind === 'whole') return b.op('ReduceSumSquare', [form.values, [1]], { keepdims: 0 });
  const innerProducts = (a: string): string => b.op('MatMul', [a, b.transpose(a, [0, 2, 1])]);
  const [left, right] =
    form.kind === 'product'
      ? [innerProducts(form.left), innerProducts(form.right)]
      : [sameRows(b, form.ids), innerProducts(form.g)];
  // Rounding can take a sum that cancels below zero.
  return b.op('Relu', [b.sum(b.mul(left, right), [1, 2], false)]);
}

/** Records × places × places: 1 where two places look up one row. */
function sameRows(b: Backward, ids: string): string {
  return b.where('Equal', b.op('Unsqueeze', [ids, [1]]), b.op('Unsqueeze', [ids, [2]]));
}

function weightedSum(b: Backward, form: RecordGradients, factors: string, weight: string): string {
  if (form.kind === 'whole') return b.op('MatMul', [b.reshape(factors, [1, null]), form.values]);
  const weighted = (a: string, width: number): string =>
    b.reshape(b.mul(a, b.reshape(factors, [null, 1, 1])), [null, width]);
  if (form.kind === 'product') {
    const { left, right, widths } = form;
    return b.op('Gemm', [weighted(left, widths[0]), b.reshape(right, [null, widths[1]])], { transA: 1 });
  }
  const rows = weighted(form.g, Number(b.dims(weight)[1]));
  const places = b.op('Expand', [b.reshape(form.ids, [null, 1]), b.op('Shape', [rows])]);
  return b.op('ScatterElements', [b.filledLike(weight, 0), places, rows], { reduction: 'add' });
}
