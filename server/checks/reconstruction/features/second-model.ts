import { basename } from 'node:path';
import { survey } from '../../../data/survey';
import { fitDims, storedShape } from '../../../models/arrangement';
import { featuresOf, type Slot } from '../../../models/binding';
import { candidatesOf, fitPreprocessing, type Candidate } from '../../../models/fit-preprocessing';
import { loadOnnxModel } from '../../../models/onnx-model';
import { detectOutputKind } from '../../../models/output-kind';
import { classPredictions, type ClassPredictions } from '../../../models/predictions';
import { Predictor } from '../../../models/predictor';
import { InputError } from '../../../protocol/errors';
import { count, percent } from '../../../protocol/wording';
import { Engine } from '../../../runtime/engine';
import { mean } from '../../../stats/summaries';
import type { CheckContext } from '../../check';
import { confirmedImage } from '../confirmed-image';
import { Canvas } from '../pictures';

/** A separately trained classifier, which stands in for a person who looks at the images. */
export interface SecondModel {
  /** The probability that it gives each image's label. */
  confidences(images: Float32Array[], labels: number[]): Promise<number[]>;
  release(): Promise<void>;
}

const REMEDY = 'Set "secondModel" to an ONNX classifier of the same images and classes, in the same order.';
const TRIAL_IMAGES = 128;

/** It may have been trained with other preprocessing, so that is fitted afresh, on held-out images. */
export async function openSecondModel(file: string, context: CheckContext): Promise<SecondModel> {
  const { specimen, predictions, random } = context;
  const { test, preparation } = specimen;
  const image = confirmedImage(specimen, context.settings ?? {});
  if (!image || predictions.task !== 'classification') throw new Error('Only a classifier of images can be judged.');
  const { inputs, program } = await loadOnnxModel(file);
  const [[input], [{ fields, dims: audited }]] = [inputs, test.slots];
  const dims = input.dims ? fitDims(input.dims.slice(1), storedShape(fields)) : audited;
  if (inputs.length > 1 || !dims || !['float32', 'float64', 'uint8'].includes(input.type))
    throw new InputError(file, `It does not take images of ${storedShape(fields).join(' × ')} values.`, REMEDY);
  const fixed = input.dims?.[0] ?? undefined;
  const slots: Slot[] = [{ input, fields, dims, batch: fixed ?? 'any' }];

  const engine = await Engine.start(file, program);
  try {
    const predictor = await Predictor.start(file, engine, slots);
    const { width } = predictor;
    if (Math.max(2, width) !== predictions.width) {
      const problem = `It gives ${count(width)} scores, and ${basename(specimen.model.file)} has ${count(predictions.width)} classes.`;
      throw new InputError(file, problem, REMEDY);
    }
    const read = (outputs: Float64Array, labels: Int32Array): ClassPredictions =>
      classPredictions(outputs, detectOutputKind(outputs, width), labels, labels.length);
    const attempt = async (candidate: Candidate, places: Uint32Array): Promise<ClassPredictions> => {
      const rows = places.map((place) => test.rows[place]);
      const labels = Int32Array.from(places, (place) => predictions.labels[predictions.members + place]);
      return read(await predictor.outputs(slots, rows, candidate), labels);
    };
    const fitted = candidatesOf(slots, survey(featuresOf(slots)).statistics, { layout: context.settings?.layout });
    const candidates = fitted.filter(({ framing }) => framing === preparation.framing);
    // The audited model's scaling may be a custom one, and is the likeliest.
    if (input.type !== 'uint8') candidates.unshift({ ...preparation, order: candidates[0].order });
    const { chosen } = await fitPreprocessing(candidates, test.rows.length, attempt, random.fork('second model'));
    requireSkill(file, await attempt(chosen, random.fork('trial').sample(test.rows.length, TRIAL_IMAGES)));

    const canvas = new Canvas(image, chosen);
    const scoresOf = async (pixels: Float32Array): Promise<number[]> => {
      const fed = canvas.toFed(pixels);
      const copies = new Float64Array((fixed ?? 1) * fed.length).map((_, at) => fed[at % fed.length]);
      const data =
        input.type === 'uint8'
          ? Uint8Array.from(copies, Math.round)
          : input.type === 'float32'
            ? Float32Array.from(copies)
            : copies;
      const outputs = await engine.run({ [input.name]: { type: input.type, dims: [fixed ?? 1, ...dims], data } });
      return [...outputs.subarray(0, width)];
    };
    return {
      async confidences(images, labels) {
        const outputs: number[] = [];
        for (const pixels of images) outputs.push(...(await scoresOf(pixels)));
        return Array.from(read(Float64Array.from(outputs), Int32Array.from(labels)).loss, (loss) => Math.exp(-loss));
      },
      release: () => engine.release(),
    };
  } catch (error) {
    await engine.release();
    throw error;
  }
}

/** A judge that fails on real images would make any reconstruction look harmless. */
function requireSkill(file: string, { labels, predicted, width }: ClassPredictions): void {
  const accuracy = mean(Array.from(labels, (label, at) => Number(label === predicted[at])));
  if (accuracy < 1 / width + 0.2 * (1 - 1 / width))
    throw new InputError(file, `It gets only ${percent(accuracy)} of real held-out images right.`, REMEDY);
}
