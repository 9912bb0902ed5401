import { netOf } from '../../server/graph/net/read';
import { traceNet } from '../../server/graph/net/trace';
import { indices, Random } from '../../server/stats/random';
import { architectureOf } from '../../server/training/architecture';
import { batchOf } from '../../server/training/examples';
import { optimiserOf } from '../../server/training/optimiser';
import { Trainer } from '../../server/training/trainer';
import { onnxModel, type ModelSpec } from './onnx';

export const [COLUMNS, HIDDEN] = [30, 64];

export interface Table {
  x: number[][];
  y: number[];
}

/** One telling column among many that only help to memorise. */
export function noisyTable(records: number, seed: number): Table {
  const random = new Random(seed);
  const y = Array.from({ length: records }, () => random.below(2));
  return {
    y,
    x: y.map((label) =>
      Array.from({ length: COLUMNS }, (_, at) => Number((random.normal() + (at === 0 ? 2 * label - 1 : 0)).toFixed(3))),
    ),
  };
}

/** An MLP overfitted to a table, behind a fixed scaling and with a batch size of 1 baked in. */
export async function overfittedMlp(table: Table): Promise<Uint8Array> {
  return onnxModel(await overfittedSpec(table));
}

export async function overfittedSpec({ x, y }: Table): Promise<ModelSpec> {
  const spec = (values: number[][], batch: 'N' | 1): ModelSpec => ({
    inputs: { input: [batch, COLUMNS] },
    nodes: [
      ['Mul', ['input', 'scaling'], 'scaled'],
      ['Reshape', ['scaled', 'shape'], 'flat'],
      ['Gemm', ['flat', 'w1', 'b1'], 'sums'],
      ['Relu', ['sums'], 'hidden'],
      ['Gemm', ['hidden', 'w2', 'b2'], 'logits'],
      ['Softmax', ['logits'], 'probabilities'],
    ],
    weights: {
      scaling: { dims: [COLUMNS], values: Array(COLUMNS).fill(2) },
      shape: { dims: [2], values: [batch === 1 ? 1 : -1, COLUMNS], type: 7 },
      ...Object.fromEntries(
        Object.entries({ w1: [COLUMNS, HIDDEN], b1: [HIDDEN], w2: [HIDDEN, 2], b2: [2] }).map(([name, dims], at) => [
          name,
          { dims, values: values[at] ?? Array(dims.reduce((a, b) => a * b)).fill(0) },
        ]),
      ),
    },
  });
  const net = netOf('mlp.onnx', { bytes: onnxModel(spec([], 'N')), folder: '.' });
  const inputs = { input: { type: 'float32', dims: [x.length, COLUMNS], data: Float32Array.from(x.flat()) } } as const;
  const answers = {
    type: 'float32',
    dims: [x.length, 2],
    data: Float32Array.from(y.flatMap((label) => [1 - label, label])),
  } as const;
  const architecture = architectureOf(
    net,
    'logits',
    await traceNet(net, [batchOf(inputs, [0]), batchOf(inputs, [0, 1])]),
    true,
  );
  const trainer = await Trainer.start(
    architecture,
    { records: x.length, inputs, answers },
    'cross-entropy',
    optimiserOf({}),
  );
  trainer.reset(new Random(9));
  await trainer.train(Array(150).fill({ rows: indices(x.length), rate: 0.01 }));
  const values = Object.values(trainer.parameters).map(({ data }) => [...(data as Float32Array)]);
  await trainer.release();
  return spec(values, 1);
}
