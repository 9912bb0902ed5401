import { imageShapeOf, type ImageShape } from '../data/image';
import { logitsOf } from '../graph/net/logits';
import { loadOnnxModel, type OnnxModel } from '../models/onnx-model';
import { detectOutputKind } from '../models/output-kind';
import type { DeviceChoice, OutputKind } from '../protocol/settings';
import { Engine } from '../runtime/engine';
import { Batches } from './batches';
import { Encoding } from './encoding';
import { releaseSessions } from './gradient/session';
import { once } from './once';
import type { Subject } from './subject';
import { graphOf } from './subject-graph';

export interface OpenSubject extends Subject {
  kind: OutputKind;
  release(): Promise<void>;
}

export interface SubjectParts {
  model: OnnxModel;
  /** It stays the caller's to release. */
  engine: Engine;
  encoding: Encoding;
  image: ImageShape | undefined;
  /** One record that the model accepts. */
  sample: Float32Array;
  /** Detected when missing. */
  kind: OutputKind | undefined;
}

/** A model of one input, whose records have this shape and are fed as they are. */
export async function openSubject(
  file: string,
  shape: number[],
  { output, device = 'cpu' }: { output?: OutputKind; device?: DeviceChoice } = {},
): Promise<OpenSubject> {
  const model = await loadOnnxModel(file);
  const [input] = model.inputs;
  const image = imageShapeOf(shape);
  const encoding = new Encoding([{ input, dims: shape, batch: input.dims?.[0] ?? 'any' }], image !== undefined);
  const sample = new Float32Array(encoding.size).map((_, at) => (at % 7) / 7);
  const engine = await Engine.start(file, model.program);
  const feeds = encoding.feeds(new Float32Array(encoding.size * (input.dims?.[0] ?? 1)));
  await engine.selectDevice({ choice: device, feeds, tolerance: 5e-3 });
  const subject = await subjectOf({ model, engine, encoding, image, sample, kind: output });
  return { ...subject, release: () => subject.release().then(() => engine.release()) };
}

export async function subjectOf(parts: SubjectParts): Promise<OpenSubject> {
  const { model, engine, encoding, image, sample } = parts;
  const batches = new Batches(model, engine, encoding, sample);
  const outputs = await batches.outputs(sample);
  const kind = parts.kind ?? kindOf(model, batches, outputs);
  const width = kind === 'regression' ? outputs.length : Math.max(2, outputs.length);
  const graph = once(async () => ({ ...(await graphOf(batches, encoding, kind, width)), device: engine.device }));
  return {
    size: encoding.size,
    isCategory: encoding.isCategory,
    batch: batches.best,
    image,
    kind,
    width,
    graph,
    scores: async (records) => scoresOf(await batches.outputs(records), outputs.length, kind),
    async release() {
      await Promise.all([batches.release(), releaseSessions(graph)]);
    },
  };
}

/** With no labels to tell by, a lone output is a probability only if the graph ends in a sigmoid. */
function kindOf(model: OnnxModel, batches: Batches, outputs: Float64Array): OutputKind {
  if (model.lastOperator?.endsWith('Regressor')) return 'regression';
  if (outputs.length > 1) return detectOutputKind(outputs, outputs.length);
  return logitsOf(batches.net()) ? 'sigmoid' : 'regression';
}

function scoresOf(outputs: Float64Array, width: number, kind: OutputKind): Float32Array {
  if (kind === 'regression') return new Float32Array(outputs);
  if (kind === 'log-probabilities') return scoresOf(outputs.map(Math.exp), width, 'probabilities');
  if (width === 1) {
    const second = kind === 'logits' ? outputs.map((logit) => 1 / (1 + Math.exp(-logit))) : outputs;
    return new Float32Array(2 * outputs.length).map((_, at) => (at % 2 ? second[at >> 1] : 1 - second[at >> 1]));
  }
  if (kind !== 'logits') return new Float32Array(outputs);
  return width === 2 ? softmaxOfPairs(outputs) : softmaxOf(outputs, width);
}

function softmaxOf(logits: Float64Array, width: number): Float32Array {
  const scores = new Float32Array(logits.length);
  for (let start = 0; start < logits.length; start += width) {
    let largest = -Infinity;
    let sum = 0;
    for (let at = start; at < start + width; at++) largest = Math.max(largest, logits[at]);
    for (let at = start; at < start + width; at++) sum += scores[at] = Math.exp(logits[at] - largest);
    for (let at = start; at < start + width; at++) scores[at] /= sum;
  }
  return scores;
}

/** Two classes need one exponential. For a small model, those take a good part of the time. */
function softmaxOfPairs(logits: Float64Array): Float32Array {
  const scores = new Float32Array(logits.length);
  for (let at = 0; at < logits.length; at += 2) {
    const odds = Math.exp(logits[at + 1] - logits[at]);
    scores[at] = 1 / (1 + odds);
    scores[at + 1] = 1 / (1 + 1 / odds);
  }
  return scores;
}
