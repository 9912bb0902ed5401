import { Builder } from '../../../graph/net/builder';
import { logitsOf } from '../../../graph/net/logits';
import type { Net } from '../../../graph/net/net';
import { netOf } from '../../../graph/net/read';
import { withFreeBatch } from '../../../graph/net/rebatch';
import { traceNet } from '../../../graph/net/trace';
import type { Feeds } from '../../../runtime/session';
import { product } from '../../../stats/summaries';
import { architectureOf, type Architecture } from '../../../training/architecture';
import type { Specimen } from '../../specimen';
import type { Canvas } from '../pictures';
import { Refusal } from './refusal';

/** The audited model, and what it takes to train others like it. */
export interface Network {
  /** With the audited weights. It gives pictures × width raw scores. */
  audited: Net;
  architecture: Architecture;
  /** 1 for a single sigmoid, and otherwise the number of classes. */
  width: number;
  /** Learned values. */
  weights: number;
  /** Multiplications in one picture's forward pass. */
  products: number;
  feedsOf(pixels: Float32Array): Feeds;
}

const LAYER = /^(?:Gemm|MatMul|Einsum|Conv|ConvTranspose)$/;

export async function networkOf(specimen: Specimen, canvas: Canvas): Promise<Network> {
  const { model, outputKind, classes } = specimen;
  const [{ input, dims, batch }] = specimen.train.slots;
  const notNeural = new Refusal('Telltale can train only neural and linear models.');
  if (!model.program) throw new Refusal('It needs the model file.');
  if (batch === 'none') throw new Refusal('The model has no batch dimension. Export it with one.');
  if (!input.type.startsWith('float')) throw new Refusal('The model takes whole numbers, which have no gradient.');
  const feedsOf = (pixels: Float32Array): Feeds => ({
    [input.name]: { type: 'float32', dims: [pixels.length / canvas.size, ...dims], data: canvas.toFed(pixels) },
  });
  const ramps = (pictures: number): Feeds =>
    feedsOf(new Float32Array(pictures * canvas.size).map((_, at) => (at % 97) / 97));

  const stored = netOf(model.file, model.program);
  if (!stored.ops.some(({ type }) => LAYER.test(type))) throw notNeural;
  const net = await withFreeBatch(stored, ramps(batch === 'any' ? 1 : batch));
  if (!net) throw new Refusal('Its batch size is baked in. Export it with a dynamic batch dimension.');
  const logits = outputKind === 'logits' ? net.outputs[0] : logitsOf(net);
  if (!logits) throw notNeural;
  const trace = await traceNet(net, [ramps(2), ramps(3)]);
  const lengthsOf = (name: string): number[] => (trace.get(name)?.dims ?? []).map((length) => length ?? 1);
  const width = product(lengthsOf(logits));
  if (Math.max(width, 2) !== classes.length) throw new Refusal('Its output is not a plain softmax of its last layer.');
  const architecture = architectureOf(net, logits, trace, true);
  if (architecture.parameters.length === 0) throw notNeural;

  const costs = net.ops
    .filter(({ type }) => LAYER.test(type))
    .map(({ type, inputs, outputs }) => {
      const made = lengthsOf(outputs[0]);
      const places = product(type.startsWith('Conv') ? made.slice(2) : made.slice(0, -1));
      return places * product(lengthsOf(inputs[1]));
    });
  const b = new Builder(net);
  return {
    audited: b.build([b.reshape(logits, [null, width])]),
    architecture,
    width,
    weights: architecture.parameters.reduce((total, parameter) => total + product(parameter.dims), 0),
    products: costs.reduce((total, cost) => total + cost, 0),
    feedsOf,
  };
}
