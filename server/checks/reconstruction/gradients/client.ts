import { numberAttribute } from '../../../graph/net/attributes';
import { Builder } from '../../../graph/net/builder';
import { logitsOf } from '../../../graph/net/logits';
import { withOutputs, type Net, type Op } from '../../../graph/net/net';
import { netOf } from '../../../graph/net/read';
import { withFreeBatch } from '../../../graph/net/rebatch';
import { floatTensor } from '../../../graph/net/tensors';
import { traceNet } from '../../../graph/net/trace';
import { openNet } from '../../../graph/net/write';
import type { Slot } from '../../../models/binding';
import { feedsOf } from '../../../models/feeds';
import { programOf, type OnnxModel } from '../../../models/onnx-model';
import type { Feed, Feeds } from '../../../runtime/session';
import { product } from '../../../stats/summaries';
import { architectureOf, type Architecture, type Parameter } from '../../../training/architecture';
import type { Loss } from '../../../training/step';
import type { Specimen } from '../../specimen';
import { floats } from '../floats';

/** Why this model or update cannot be attacked. The check is then skipped. */
export class Unsuited extends Error {}

export interface Weight extends Pick<Parameter, 'name' | 'dims' | 'role'> {
  values: Float32Array;
  /** Its name in the checkpoint. */
  savedName: string;
  /** Whether the graph transposes the saved tensor before using it. */
  isTurned: boolean;
  /** The operator that uses it. */
  op: Op;
  /** For a dense layer's matrix, the axis that runs over the layer's outputs. */
  unitAxis: number | undefined;
}

/** The model as a federated client trains it. */
export interface Client {
  /** From `input` to records × width raw scores, normalising by the stored statistics or by the batch's. */
  nets: { stored: Net; batch: Net };
  /** The picture, or a table's row as it reaches the first layer. */
  input: string;
  /** Of one record. */
  dims: number[];
  width: number;
  loss: Loss;
  /** In order of use. */
  weights: Weight[];
  /** The values of `input` for these records. */
  encode(slots: Slot[], rows: Uint32Array): Promise<Float32Array>;
}

export async function clientOf(specimen: Specimen, model: OnnxModel = specimen.model): Promise<Client> {
  const { train, preparation, task, outputKind } = specimen;
  const feeds = (slots: Slot[], rows: Uint32Array): Feeds => inSinglePrecision(feedsOf(slots, rows, preparation));
  const sample = (records: number): Feeds => feeds(train.slots, new Uint32Array(records).fill(train.rows[0]));
  const fixed = train.slots.map(({ batch }) => batch).find((batch) => batch !== 'any') ?? 1;
  const net = fixed !== 'none' && (await withFreeBatch(netOf(model.file, programOf(model)), sample(fixed)));
  if (!net) throw new Unsuited('Its batch size is baked in. Export it with a dynamic batch dimension.');
  const logits = task === 'classification' && outputKind !== 'logits' ? logitsOf(net) : net.outputs[0];
  if (!logits) throw new Unsuited('Its output is not a softmax or sigmoid of a layer, so its loss is unknown.');

  const trace = await traceNet(net, [sample(2), sample(3)]);
  const architecture = architectureOf(net, logits, trace, false);
  const weights = await weightsOf(net, architecture, sample(1));
  if (weights.length === 0) throw new Unsuited('It has no layer that a client would train.');
  const recordDims = (name: string): number[] => (trace.get(name)?.dims ?? []).slice(1).map(Number);

  const startingAt = (whole: Net, input: string): Net => ({
    ...whole,
    inputs: [
      { name: input, type: 'float32', dims: [null, ...recordDims(input)] },
      ...net.inputs.filter(({ name }) => name !== input),
    ],
    ops: whole.ops.filter(({ outputs }) => !outputs.includes(input)),
    constants: new Map([
      ...whole.constants,
      ...weights.map(({ name, values, dims }) => [name, floatTensor(values, dims)] as const),
    ]),
  });
  const cut = (whole: Net, input: string): Net => withOutputs(startingAt(whole, input), [whole.outputs[0]]);
  // A pipeline's encoders have no gradient, so rows are sought behind them and decoded afterwards.
  const input = [...(specimen.image ? [] : [weights[0].op.inputs[0]]), net.inputs[0].name].find(
    (name) =>
      trace.get(name)?.isFloat && String(cut(architecture.predicting, name).inputs.map((one) => one.name)) === name,
  );
  if (!input)
    throw new Unsuited(
      'Gradient inversion needs records that reach the first layer as one block of numbers; this model takes tokens or several blocks.',
    );

  const width = product(recordDims(logits));
  const b = new Builder(net);
  const encoder = b.build([b.op('Identity', [input])]);
  return {
    nets: { stored: cut(architecture.predicting, input), batch: cut(architecture.training, input) },
    input,
    dims: recordDims(input),
    width,
    loss: task === 'regression' ? 'squared-error' : width === 1 ? 'binary-cross-entropy' : 'cross-entropy',
    weights,
    encode: async (slots, rows) => (await runOnce(encoder, feeds(slots, rows)))[0],
  };
}

/** The bias that is added to a dense layer's product. */
export function biasOf({ weights }: Client, { op, dims, unitAxis = 0 }: Weight): Weight | undefined {
  return weights.find(
    (other) =>
      other.unitAxis === undefined &&
      other.values.length === dims[unitAxis] &&
      (other.op === op || (other.op.type === 'Add' && other.op.inputs.includes(op.outputs[0]))),
  );
}

export async function runOnce(net: Net, feeds: Feeds): Promise<Float32Array[]> {
  const runner = await openNet(net, { optimise: 'none' });
  const results = await runner.run(feeds).finally(() => runner.release());
  return net.outputs.map((name) => results[name].data as Float32Array);
}

async function weightsOf(net: Net, { parameters, predicting }: Architecture, sample: Feeds): Promise<Weight[]> {
  if (parameters.length === 0) return [];
  const b = new Builder(net);
  const values = await runOnce(b.build(parameters.map(({ original = '' }) => b.op('Identity', [original]))), sample);
  return parameters.flatMap(({ name, dims, role, original = '' }, at) => {
    const op = predicting.ops.find(({ inputs }) => inputs.includes(name));
    if (!op) return [];
    const turning = net.ops.find(({ type, outputs }) => type === 'Transpose' && outputs[0] === original);
    const isDense = /^(?:Gemm|MatMul)$/.test(op.type) && op.inputs[1] === name && dims.length === 2;
    const unitAxis = isDense ? 1 - numberAttribute(op, 'transB', 0) : undefined;
    const savedName = turning?.inputs[0] ?? original;
    return { name, dims, role, values: values[at], savedName, isTurned: turning !== undefined, op, unitAxis };
  });
}

function inSinglePrecision(feeds: Feeds): Feeds {
  const narrowed = (feed: Feed): Feed =>
    feed.type === 'float64' ? floats(Float32Array.from(feed.data as Float64Array), feed.dims) : feed;
  return Object.fromEntries(Object.entries(feeds).map(([name, feed]) => [name, narrowed(feed)]));
}
