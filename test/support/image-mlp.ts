import { netOf } from '../../server/graph/net/read';
import { traceNet } from '../../server/graph/net/trace';
import { indices, Random } from '../../server/stats/random';
import { architectureOf } from '../../server/training/architecture';
import { batchOf } from '../../server/training/examples';
import { optimiserOf } from '../../server/training/optimiser';
import { Trainer } from '../../server/training/trainer';
import { npy, npz } from './arrays';
import { onnxModel } from './onnx';

/** Square grey pictures from 0 to 255, end to end. */
export interface Pictures {
  side: number;
  pixels: Uint8Array;
  labels: number[];
}

export function picturesNpz({ side, pixels, labels }: Pictures): Uint8Array {
  return npz({ x: npy(pixels, [labels.length, 1, side, side], '|u1'), y: npy(labels, [labels.length], '<i4') });
}

/** `values` are the first layer's weights and biases, then the second's. Left out, they are zeros. */
export function imageMlp(side: number, hidden: number, classes: number, values: number[][] = []): Uint8Array {
  const shapes = { w1: [side * side, hidden], b1: [hidden], w2: [hidden, classes], b2: [classes] };
  return onnxModel({
    inputs: { input: ['N', 1, side, side] },
    nodes: [
      ['Flatten', ['input'], 'flat'],
      ['Gemm', ['flat', 'w1', 'b1'], 'sums'],
      ['Relu', ['sums'], 'hidden'],
      ['Gemm', ['hidden', 'w2', 'b2'], 'logits'],
    ],
    weights: Object.fromEntries(
      Object.entries(shapes).map(([name, dims], at) => [
        name,
        { dims, values: values[at] ?? Array(dims.reduce((a, b) => a * b)).fill(0) },
      ]),
    ),
  });
}

/** Trains a model's architecture afresh with Adam at its usual rate, on values from 0 to 1, and returns its weights. */
export async function trainedWeights(
  model: Uint8Array,
  { side, pixels, labels }: Pictures,
  classes: number,
  epochs: number,
  seed = 0,
): Promise<number[][]> {
  const records = labels.length;
  const net = netOf('model.onnx', { bytes: model, folder: '.' });
  const data = Float32Array.from(pixels, (value) => value / 255);
  const inputs = { input: { type: 'float32' as const, dims: [records, 1, side, side], data } };
  const oneHot = new Float32Array(records * classes).map((_, at) =>
    Number(labels[Math.floor(at / classes)] === at % classes),
  );
  const trace = await traceNet(net, [batchOf(inputs, [0]), batchOf(inputs, [0, 1])]);
  const trainer = await Trainer.start(
    architectureOf(net, 'logits', trace, true),
    { records, inputs, answers: { type: 'float32', dims: [records, classes], data: oneHot } },
    'cross-entropy',
    optimiserOf({}),
  );
  trainer.reset(new Random(seed));
  await trainer.train(Array(epochs).fill({ rows: indices(records), rate: 0.001 }));
  const values = Object.values(trainer.parameters).map((feed) => [...(feed.data as Float32Array)]);
  await trainer.release();
  return values;
}
