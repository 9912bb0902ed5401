import { Builder } from '../../../graph/net/builder';
import { emptyNet } from '../../../graph/net/empty';
import type { Feeds } from '../../../runtime/session';
import type { Architecture, Parameter } from '../../../training/architecture';

export interface DenoiserShape {
  /** Values of a picture. */
  size: number;
  classes: number;
  width: number;
}

/** What the denoiser is told about one picture. It learns to do without either part. */
export interface Hint {
  label?: number;
  /** One picture of a classifier's code. */
  map?: Float32Array;
}

const WAVES = 8;

/** The shares of the picture and of the noise at a time from 0 (clean) to 1 (pure noise): the cosine schedule. */
export function mixAt(time: number): [signal: number, noise: number] {
  return [Math.cos((Math.PI / 2) * time), Math.sin((Math.PI / 2) * time)];
}

/**
 * An MLP that predicts the clean picture, from -1 to 1. Its layers are too narrow to carry every pixel, so it also sets
 * how much of the noisy picture and of the code goes straight to each pixel of the answer.
 */
export function denoiserOf({ size, classes, width }: DenoiserShape): Architecture {
  const b = new Builder(emptyNet('the generator'));
  const parameters: Parameter[] = [];
  const dense = (x: string, from: number, to: number, gain = 1): string => {
    const operands = [[from, to], [to]].map((dims) => {
      const name = b.input(`parameter${parameters.length}`, 'float32', dims);
      parameters.push({ name, dims, start: { uniform: gain / Math.sqrt(from) }, role: 'weight', original: undefined });
      return name;
    });
    return b.op('Gemm', [x, ...operands]);
  };
  const relu = (x: string): string => b.op('Relu', [x]);
  const [noisy, map] = ['noisy', 'map'].map((name) => b.input(name, 'float32', [null, size]));
  const context = b.input('context', 'float32', [null, contextSize(classes)]);

  const embedding = b.add(dense(context, contextSize(classes), width), dense(map, size, width));
  const first = relu(b.add(dense(noisy, size, width), embedding));
  const second = relu(b.add(dense(first, width, width), dense(context, contextSize(classes), width)));
  const hidden = b.add(first, second);
  const [plain, ofNoisy, ofMap] = [0, 1, 2].map(() => dense(hidden, width, size, 0.1));
  const net = b.build([b.add(plain, b.add(b.mul(ofNoisy, noisy), b.mul(ofMap, map)))]);
  return { parameters, predicting: net, training: net, nextStatistics: new Map(), restored: 0 };
}

/** The denoiser's inputs for some noisy pictures, each with its time and its hint. */
export function denoiserFeeds(
  { size, classes }: DenoiserShape,
  noisy: Float32Array,
  times: number[],
  hints: Hint[],
): Feeds {
  const length = contextSize(classes);
  const [maps, context] = [size, length].map((each) => new Float32Array(hints.length * each));
  hints.forEach(({ label, map }, row) => {
    const start = row * length;
    for (let wave = 0; wave < WAVES; wave++) context.set(mixAt((wave + 1) * times[row]), start + 2 * wave);
    if (map) maps.set(map, row * size);
    context[start + 2 * WAVES] = Number(map !== undefined);
    if (label !== undefined) context[start + 2 * WAVES + 1 + label] = 1;
  });
  return {
    noisy: { type: 'float32', dims: [hints.length, size], data: noisy },
    map: { type: 'float32', dims: [hints.length, size], data: maps },
    context: { type: 'float32', dims: [hints.length, length], data: context },
  };
}

function contextSize(classes: number): number {
  return 2 * WAVES + 1 + classes;
}
