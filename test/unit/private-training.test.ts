import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Builder } from '../../server/graph/net/builder';
import { emptyNet } from '../../server/graph/net/empty';
import { traceNet } from '../../server/graph/net/trace';
import type { Feed, Feeds } from '../../server/runtime/session';
import { epsilonSpent } from '../../server/stats/accountant';
import { indices, Random } from '../../server/stats/random';
import { mean, product, variance } from '../../server/stats/summaries';
import { architectureOf } from '../../server/training/architecture';
import type { Blueprint } from '../../server/training/blueprint';
import { dpSgd, mechanismOf } from '../../server/training/defences/dp-sgd';
import { batchOf } from '../../server/training/examples';
import { optimiserOf } from '../../server/training/optimiser';
import { initialValues } from '../../server/training/parameters';
import { Clipper } from '../../server/training/private/clipper';
import { withGroupNormalisation } from '../../server/training/private/group-norm';
import { leftoversOf } from '../../server/training/private/leftovers';
import { PrivateTrainer } from '../../server/training/private/private-trainer';
import { requireOtherWeights } from '../../server/training/private/public-base';
import { Secrets } from '../../server/training/private/secrets';

const [RECORDS, COLUMNS] = [40, 16];
type Weight = (...dims: number[]) => string;
type Layers = (b: Builder, x: string, weight: Weight) => string;

const dense: Layers = (b, x, weight) =>
  b.op('MatMul', [b.op('Relu', [b.op('Gemm', [x, weight(COLUMNS, 2000), weight(2000)])]), weight(2000, 2)]);
const normalised: Layers = (b, x, weight) => {
  const statistics = [weight(8), weight(8), weight(8), b.op('Abs', [weight(8)])];
  return b.op('MatMul', [
    b.op('BatchNormalization', [b.op('MatMul', [x, weight(COLUMNS, 8)]), ...statistics]),
    weight(8, 2),
  ]);
};

/** The label is the sign of the first column. */
async function blueprintOf(layers: Layers): Promise<Blueprint> {
  const random = new Random(1);
  const floats = (...dims: number[]) => initialValues(dims, { normal: 1 }, random);
  const b = new Builder(emptyNet('model.onnx'));
  const x = b.input('x', 'float32', [null, COLUMNS]);
  const net = b.build([layers(b, x, (...dims) => b.floats(floats(...dims), dims))]);
  const data = floats(RECORDS, COLUMNS);
  const inputs: Feeds = { x: { type: 'float32', dims: [RECORDS, COLUMNS], data } };
  const labels = new Float32Array(2 * RECORDS).map((_, at) => Number(data[(at >> 1) * COLUMNS] > 0 === (at % 2 === 1)));
  const answers: Feed = { type: 'float32', dims: [RECORDS, 2], data: labels };
  const trace = await traceNet(net, [batchOf(inputs, [0, 1]), batchOf(inputs, [0, 1, 2])]);
  return {
    architecture: architectureOf(net, net.outputs[0], trace, false),
    examples: { records: RECORDS, inputs, answers },
    members: RECORDS,
    loss: 'cross-entropy',
    recipe: {},
    goal: 0,
    base: undefined,
    views: 1,
    image: undefined,
    seed: 0,
  };
}

function startOf({ architecture }: Blueprint): Feeds {
  const random = new Random(2);
  return Object.fromEntries(
    architecture.parameters.map(({ name, dims, start }) => [
      name,
      { type: 'float32', dims, data: initialValues(dims, start, random) },
    ]),
  );
}

const flat = (parameters: Feeds): number[] =>
  Object.values(parameters).flatMap(({ data }) => [...(data as Float32Array)]);

function trainBriefly(blueprint: Blueprint, isReference = false) {
  const lesson = { blueprint, rows: indices(RECORDS), random: new Random(0), isReference, progress() {} };
  return dpSgd.train(dpSgd.planOf({ privateEpochs: 2 }, RECORDS, 'model.onnx'), lesson);
}

const MODELS: Record<string, [Layers, isSingly: boolean]> = {
  'dense layers': [dense, false],
  'frozen batch normalisation': [normalised, false],
  'a transposed convolution': [
    (b, x, weight) => {
      const picture = b.op('ConvTranspose', [b.reshape(x, [null, 4, 2, 2]), weight(4, 3, 2, 2), weight(3)]);
      return b.op('MatMul', [b.op('Flatten', [picture]), weight(27, 2)]);
    },
    false,
  ],
  'an operator with no rule': [
    (b, x, weight) => b.op('Einsum', [x, weight(COLUMNS, 2)], { equation: 'bi,io->bo' }),
    true,
  ],
  'a layer that mixes records': [
    (b, x, weight) => {
      const hidden = b.op('MatMul', [x, weight(COLUMNS, 4)]);
      return b.op('MatMul', [b.add(hidden, b.mean(hidden, [0])), weight(4, 2)]);
    },
    true,
  ],
};

for (const [name, [layers, isSingly]] of Object.entries(MODELS)) {
  test(`with ${name}, one more record moves the sum by the clipping norm`, async () => {
    const blueprint = await blueprintOf(layers);
    const clipper = await Clipper.start(blueprint.architecture, blueprint.examples, blueprint.loss);
    assert.equal(clipper.isSingly, isSingly);
    const sumOf = async (records: number) =>
      (await clipper.sum(startOf(blueprint), [...indices(records)], 0.01)).flatMap((sum) => [...sum]);
    const [fewer, more] = [await sumOf(RECORDS - 1), await sumOf(RECORDS)];
    const moved = Math.sqrt(more.reduce((sum, value, at) => sum + (value - fewer[at]) ** 2, 0));
    assert.ok(Math.abs(moved - 0.01) < 1e-5, `${moved}`);
  });
}

test('an empty batch still gets normal noise, divided by the expected size', async () => {
  const blueprint = await blueprintOf(dense);
  const optimiser = optimiserOf({ optimizer: 'sgd', learningRate: 1 });
  const trainer = await PrivateTrainer.start(blueprint.architecture, blueprint.examples, blueprint.loss, optimiser);
  const [start, mechanism] = [startOf(blueprint), { steps: 1, sampleRate: 1e-12, clip: 2, noise: 3 }];
  const secrets = Secrets.repeatable('empty');
  const before = flat(start);
  const after = flat(await trainer.train({ mechanism, start, rows: indices(RECORDS), secrets, rateAt: () => 1 }));
  const noise = after.map((value, at) => ((value - before[at]) * 1e-12 * RECORDS) / 6);
  const half = noise.length / 2;
  assert.ok(Math.abs(mean(noise)) < 0.02);
  assert.ok(Math.abs(variance(noise) - 1) < 0.03);
  assert.ok(Math.abs(mean(noise.map((value) => value ** 4)) - 3) < 0.2);
  // Two values come from each pair of words.
  assert.ok(Math.abs(mean(noise.slice(half).map((value, at) => value * noise[at]))) < 0.03);
});

test('batch sizes vary as Poisson sampling makes them', () => {
  const secrets = Secrets.repeatable('sizes');
  const sizes = Array.from({ length: 4000 }, () => secrets.sample(indices(100), 0.02).length);
  assert.ok(Math.abs(mean(sizes) - 2) < 0.1 && Math.abs(variance(sizes) - 1.96) < 0.2);
  assert.ok(sizes.includes(0));
  assert.equal(secrets.sample(indices(100), 1).length, 100);
});

test('the seed repeats a reference, but never the model that is released', async () => {
  const blueprint = await blueprintOf(dense);
  const run = async (isReference: boolean) => flat((await trainBriefly(blueprint, isReference)).parameters);
  assert.deepEqual(await run(true), await run(true));
  assert.notDeepEqual(await run(false), await run(false));
});

test('the noise spends the budget and no more', () => {
  const { noise, sampleRate, steps } = mechanismOf(dpSgd.planOf({ epsilon: 3 }, 1500, 'model.onnx'), 'model.onnx');
  const spent = epsilonSpent(noise, { sampleRate, steps, delta: 1e-5 });
  assert.ok(spent <= 3 && spent > 2.99, `${spent}`);
  assert.equal(dpSgd.planOf({}, 60_000, 'model.onnx').delta, 1e-6);
});

test('a budget that means nothing, or cannot be met, is refused', () => {
  assert.throws(() => dpSgd.planOf({ delta: 0.01 }, 1500, 'model.onnx'), /model\.onnx: .*publishing some/);
  assert.throws(() => dpSgd.planOf({ epsilon: 0.001 }, 1500, 'model.onnx'), /Raise "epsilon"/);
});

test('group normalisation leaves no statistic, and a narrow dense layer still learns', async () => {
  const blueprint = await blueprintOf(normalised);
  const architecture = withGroupNormalisation(blueprint.architecture);
  assert.deepEqual(
    architecture.parameters.map(({ dims }) => product(dims)),
    [8 * COLUMNS, 8, 8, 16],
  );
  assert.equal(withGroupNormalisation(architecture), architecture);
  assert.deepEqual(leftoversOf(architecture.predicting), []);
  const clipper = await Clipper.start(architecture, blueprint.examples, blueprint.loss);
  const [first] = await clipper.sum(startOf({ ...blueprint, architecture }), [0], 1);
  assert.ok(first.some((value) => Math.abs(value) > 1e-3));
});

test("a scaler's values are named as outside the guarantee", async () => {
  const scaled = await blueprintOf((b, x, weight) => dense(b, b.sub(x, weight(COLUMNS)), weight));
  const { facts } = await trainBriefly(scaled);
  assert.match(facts.find(({ label }) => label.startsWith('Not covered'))?.value ?? '', /16 numbers read by Sub/);
});

test('a base that is a rounded copy of the audited model is refused, and one that shares frozen layers is not', () => {
  const weights = (...values: number[]): Feed => ({ type: 'float32', dims: [2], data: Float32Array.from(values) });
  const audited = { frozen: weights(1, 2), last: weights(3, 4) };
  assert.throws(() => requireOtherWeights('copy.onnx', { ...audited, last: weights(3.001, 4) }, audited), /copy\.onnx/);
  requireOtherWeights('public.onnx', { ...audited, last: weights(3, 5) }, audited);
});
