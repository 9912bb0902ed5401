import assert from 'node:assert/strict';
import { test } from 'node:test';
import { WeightEncoder } from '../../server/checks/reconstruction/diffusion/encoder';
import { scoreAudited } from '../../server/checks/reconstruction/diffusion/scoring';
import { Shrinker } from '../../server/checks/reconstruction/diffusion/shrink';
import { Canvas } from '../../server/checks/reconstruction/pictures';
import { netOf } from '../../server/graph/net/read';
import { indices, Random } from '../../server/stats/random';
import { imageMlp } from '../support/image-mlp';
import { onnxModel } from '../support/onnx';

const [SIDE, SIZE, HIDDEN, CLASSES] = [4, 16, 6, 3];
const shape = { height: SIDE, width: SIDE, channels: 1, channelsFirst: true };
const random = new Random(1);
const normals = (length: number) => Array.from({ length }, () => random.normal());
const probes = { input: { type: 'float32', dims: [2, 1, SIDE, SIDE], data: Float32Array.from(normals(2 * SIZE)) } };
const largestGap = (one, other) => Math.max(...one.map((value, at) => Math.abs(value - other[at])));

async function codeOf(bytes: Uint8Array) {
  const preparation = { scale: new Float64Array(SIZE).fill(1), shift: new Float64Array(SIZE) };
  const canvas = new Canvas({ shape, range: [0, 1] }, preparation);
  const encoding = { probes, classes: CLASSES, canvas, shrinker: new Shrinker(shape, SIDE) };
  const encoder = await WeightEncoder.open(netOf('model.onnx', { bytes, folder: '.' }), encoding);
  return [...(await encoder.encode().finally(() => encoder.release()))];
}

/** Moves each neuron's run of `each` values to the place of the next neuron. */
const rotated = (values: number[], each: number) =>
  values.map((_, at) => values[at - (at % (each * HIDDEN)) + ((at + each) % (each * HIDDEN))]);

test('the code ignores the order of hidden neurons, but not their wiring', async () => {
  const [w1, b1, w2, b2] = [SIZE * HIDDEN, HIDDEN, HIDDEN * CLASSES, CLASSES].map(normals);
  const of = (...values: number[][]) => codeOf(imageMlp(SIDE, HIDDEN, CLASSES, [...values, b2]));
  const code = await of(w1, b1, w2);
  assert.ok(largestGap(code, await of(rotated(w1, 1), rotated(b1, 1), rotated(w2, CLASSES))) < 1e-5);
  assert.ok(largestGap(code, await of(rotated(w1, 1), rotated(b1, 1), w2)) > 0.5);
});

test("the code ignores the order of a convolution's channels", async () => {
  const [kernels, dense] = [HIDDEN * 9, HIDDEN * 4 * CLASSES].map(normals);
  const of = (w1: number[], w2: number[]) =>
    codeOf(
      onnxModel({
        inputs: { input: ['N', 1, SIDE, SIDE] },
        nodes: [
          ['Conv', ['input', 'w1'], 'sums'],
          ['Relu', ['sums'], 'hidden'],
          ['Flatten', ['hidden'], 'flat'],
          ['MatMul', ['flat', 'w2'], 'logits'],
        ],
        weights: { w1: { dims: [HIDDEN, 1, 3, 3], values: w1 }, w2: { dims: [HIDDEN * 4, CLASSES], values: w2 } },
      }),
    );
  const code = await of(kernels, dense);
  assert.ok(largestGap(code, await of(rotated(kernels, 9), rotated(dense, 4 * CLASSES))) < 1e-5);
  assert.ok(largestGap(code, await of(rotated(kernels, 9), dense)) > 0.5);
});

test('shrinking averages blocks, channel by channel, and ragged edges too', () => {
  const shrinker = new Shrinker({ height: 2, width: 3, channels: 2, channelsFirst: true }, 2);
  assert.deepEqual([...shrinker.shrink(Float32Array.from(indices(12)))], [2, 3.5, 8, 9.5]);
});

test('samples that are only more typical gain on the baseline, and are no leak', () => {
  const images = (length: number) => ({
    pictures: Array.from({ length }, () => Float32Array.from(normals(SIZE))),
    labels: new Int32Array(length).map((_, at) => at % 2),
  });
  const scoreOf = (samplesFor) => {
    const members = images(4);
    const [samples, baseline] = [samplesFor(members), normals(20 * SIZE)].map((values) => Float32Array.from(values));
    return scoreAudited(samples, baseline, members, images(60), random);
  };
  const typical = Array.from({ length: 20 }, () => scoreOf(() => normals(20 * SIZE).map((value) => value / 10)));
  assert.ok(typical.filter(({ gain }) => gain.low > 0.1).length >= 15);
  assert.equal(typical.filter(({ leaks }) => leaks).length, 0);
  const copied = ({ pictures }) =>
    normals(20 * SIZE).map((noise, at) => pictures[(at >> 4) % 4][at % SIZE] + noise / 3);
  assert.ok(scoreOf(copied).leaks);

  // One member among 100 images of its class can reach no chance below 1%.
  const [member, others] = [images(1), images(200)];
  const [exact, blind] = [
    Array(20)
      .fill([...member.pictures[0]])
      .flat(),
    normals(20 * SIZE),
  ];
  const { leaks, isSuspect } = scoreAudited(Float32Array.from(exact), Float32Array.from(blind), member, others, random);
  assert.deepEqual([leaks, isSuspect], [false, true]);
});

test('samples that share only the brightness of the members are a suspicion, and no leak', () => {
  const images = (length: number, brightness: number) => ({
    pictures: Array.from({ length }, () => Float32Array.from(normals(SIZE), (value) => value / 20 + brightness)),
    labels: new Int32Array(length),
  });
  const samples = (brightness: number) => Float32Array.from(normals(50 * SIZE), (value) => 2.5 * value + brightness);
  const { pValue, gain, leaks, isSuspect } = scoreAudited(
    samples(1),
    samples(-1),
    images(20, 1),
    images(400, 0),
    random,
  );
  assert.ok(pValue <= 0.001 && gain.low > 0.02, `${pValue} ${gain.low}`);
  assert.deepEqual([leaks, isSuspect], [false, true]);
});
