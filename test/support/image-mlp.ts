import { create, fromBinary, toBinary } from '@bufbuild/protobuf';
import { TensorProto_DataType as DataType, ModelProtoSchema, TypeProtoSchema } from 'onnx-buf';
import { Builder } from '../../server/graph/net/builder';
import { emptyNet } from '../../server/graph/net/empty';
import { netOf } from '../../server/graph/net/read';
import { traceNet } from '../../server/graph/net/trace';
import { bytesOfNet } from '../../server/graph/net/write';
import { indices, Random } from '../../server/stats/random';
import { product } from '../../server/stats/summaries';
import { architectureOf } from '../../server/training/architecture';
import { batchOf } from '../../server/training/examples';
import { optimiserOf } from '../../server/training/optimiser';
import { Trainer } from '../../server/training/trainer';
import { npy, npz } from './arrays';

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
  const b = new Builder(emptyNet('model.onnx'));
  const [w1, b1, w2, b2] = [[side * side, hidden], [hidden], [hidden, classes], [classes]].map((dims, at) =>
    b.floats(values[at] ?? new Float32Array(product(dims)), dims),
  );
  const flat = b.op('Flatten', [b.input('input', 'float32', [null, 1, side, side])]);
  const logits = b.op('Gemm', [b.op('Relu', [b.op('Gemm', [flat, w1, b1])]), w2, b2], {}, 'logits');
  const model = fromBinary(ModelProtoSchema, bytesOfNet(b.build([logits])));
  // A checkpoint, unlike a net, must declare its output's type.
  for (const output of model.graph?.output ?? [])
    output.type = create(TypeProtoSchema, { value: { case: 'tensorType', value: { elemType: DataType.FLOAT } } });
  return toBinary(ModelProtoSchema, model);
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
