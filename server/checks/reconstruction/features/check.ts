import { resolve } from 'node:path';
import { requireFile } from '../../../data/files';
import { NoGradientError } from '../../../graph/gradient/backward';
import type { Net } from '../../../graph/net/net';
import { netOf } from '../../../graph/net/read';
import { programOf } from '../../../models/onnx-model';
import { InputError } from '../../../protocol/errors';
import { count, plural } from '../../../protocol/wording';
import { runtimeMessage } from '../../../runtime/ort';
import type { Check, CheckContext, CheckOutput } from '../../check';
import { perSpecimen } from '../../specimen';
import { confirmedCanvas, confirmedImage, NOT_LIKE_IMAGES } from '../confirmed-image';
import type { Canvas } from '../pictures';
import { effortFor, expectedSeconds, type Effort } from './effort';
import { TracedModel } from './extractor';
import { Inverter, type Weights } from './inverter';
import { descriptionOf, layerNamed, layersOf, usualLayer } from './layers';
import { galleryOf, outcomeOf, type Inversion } from './outcome';
import { openSecondModel, type SecondModel } from './second-model';
import { drawSubjects, type Subject } from './subjects';

const USUAL_WEIGHTS: Weights = [1, 0.5, 0.1];
const LONG_WAIT_SECONDS = 60;

const netFor = perSpecimen(({ model }): Net => netOf(model.file, programOf(model)));

export const featureInversionCheck: Check = {
  id: 'reconstruction.features',
  title: "Images rebuilt from a layer's output",
  threat:
    "The model, and one layer's output for an image, as a shared embedding or a model split across machines gives.",
  needs: [],
  cost: 'slow',
  apart: true,
  selfTimed: true,
  irrelevance(specimen, settings) {
    const { layer, secondModel } = settings;
    const { graph, image, train, test, task } = specimen;
    if (!graph) return 'It needs the model file.';
    if (!image || train.slots.length !== 1 || test.slots.length !== 1) return 'It needs a model that takes an image.';
    const has = (operator: RegExp): boolean => graph.node.some(({ opType }) => operator.test(opType));
    if (!has(/Conv|Gemm|MatMul|^Linear/) || has(/^(?:TreeEnsemble|SVM)/))
      return 'It needs a model with layers, such as a neural network.';
    if (!confirmedImage(specimen, settings)) return NOT_LIKE_IMAGES;
    if (layer !== undefined) layerNamed(netFor(specimen), layer);
    if (secondModel === undefined) return undefined;
    requireFile(secondModel);
    if (resolve(secondModel) === resolve(specimen.model.file)) {
      const problem = 'It is the audited model, which approves of any image that was fitted to its own layer.';
      throw new InputError(secondModel, problem, 'Set "secondModel" to one that was trained separately.');
    }
    if (task === 'classification') return undefined;
    throw new InputError(
      secondModel,
      'A second model judges classes, and this audit is of a regressor.',
      'Leave out "secondModel".',
    );
  },
  async run(context) {
    const file = context.settings?.secondModel;
    const judge = file === undefined ? undefined : await openSecondModel(file, context);
    try {
      return await invertLayer(context, judge);
    } catch (error) {
      if (error instanceof NoGradientError) return refusal(`${error.problem} Set "layer" to one before it.`);
      throw error;
    } finally {
      await judge?.release();
    }
  },
};

function refusal(reason: string): CheckOutput {
  return { attacks: [], refusal: reason };
}

async function invertLayer(context: CheckContext, judge: SecondModel | undefined): Promise<CheckOutput> {
  const { specimen, settings = {}, isRequested } = context;
  const { train, test } = specimen;
  const canvas = confirmedCanvas(specimen, settings);
  if (!canvas || test.rows.length < 2) return refusal('It needs at least two held-out images.');
  const net = netFor(specimen);
  const sample = canvas.read(train.slots, train.rows.subarray(0, 1));
  const model = await TracedModel.of(net, train.slots[0], canvas, sample).catch(runtimeMessage);
  if (typeof model === 'string') return refusal(`The model does not run on fractional pixel values (${model}).`);

  const { trace } = model;
  const layers = layersOf(net);
  const layer = settings.layer === undefined ? usualLayer(layers, trace) : layerNamed(net, settings.layer);
  if (!model.varies(layer.name))
    return refusal(
      `"${layer.name}" has no gradient with respect to the image. Set "layer" to another, or export the model without quantisation.`,
    );
  const cost = model.costOf(layer.name);
  const effort = effortFor(cost, isRequested, settings);
  const inversion = {
    canvas,
    layer: descriptionOf(layer, trace, model.batch),
    ...drawSubjects(context, canvas, effort.images),
  };
  const { subjects } = inversion;
  const images = subjects.length / 2;
  if (subjects.some(({ original }) => original.some(Number.isNaN)) || inversion.average.some(Number.isNaN))
    return refusal('Some images have missing pixel values.');
  const seconds = expectedSeconds(cost, { ...effort, images });
  const estimate = `Rebuilding ${count(subjects.length)} images will take roughly ${plural(Math.round(seconds / 60), 'minute')}.`;
  if (seconds > LONG_WAIT_SECONDS && !(await context.confirm(estimate)))
    return refusal('You chose not to wait. Lower "featureImages" or "featureIterations" for a shorter run.');

  const extractor = await model.extractor(layer.name, subjects.length);
  const weights = settings.featureWeights ?? USUAL_WEIGHTS;
  const inverter = await Inverter.open(extractor, canvas.shape, weights, inversion.average);
  const iterations = await rebuild(inverter, extractor.batch, inversion, effort, context).finally(() =>
    inverter.release(),
  );
  if (subjects.some(({ rebuilt }) => rebuilt.some(Number.isNaN)))
    return refusal(`The gradient of "${layer.name}" is not a number for some images. Set "layer" to an earlier one.`);

  const tried = [
    `${plural(images, 'image')} of each set, ${plural(iterations, 'step')} each.`,
    iterations < effort.iterations && `The time limit cut it short of ${count(effort.iterations)}.`,
    !isRequested &&
      effort.seconds < Infinity &&
      `This was a quick run: for a full one choose Reconstruct… in the editor, or pass --also ${featureInversionCheck.id}.`,
  ];
  const outcome = await outcomeOf(inversion, judge, tried.filter(Boolean).join(' '));
  return {
    attacks: [],
    ...outcome,
    metrics: { ...outcome.metrics, images, iterations },
    details: {
      layer: layer.name,
      layers: layers.map((one) => ({ name: one.name, description: descriptionOf(one, trace, model.batch) })),
      weights,
    },
  };
}

/** Fills in each subject's `rebuilt`, and returns the fewest steps that any was given. */
async function rebuild(
  inverter: Inverter,
  batch: number,
  inversion: Inversion,
  { iterations, seconds }: Effort,
  { progress, preview }: CheckContext,
): Promise<number> {
  const { canvas, subjects } = inversion;
  const batches = Math.ceil(subjects.length / batch);
  let fewest = iterations;
  for (let index = 0; index < batches; index++) {
    const part = subjects.slice(index * batch, (index + 1) * batch);
    const search = await inverter.search(originalsOf(part, canvas, batch));
    const started = performance.now();
    let steps = 0;
    for (
      let late = 0;
      steps < iterations && late < 1;
      late = ((performance.now() - started) * batches) / (1000 * seconds)
    ) {
      // The clock counts only near the limit, so that a slow first step changes no result.
      const done = Math.max(steps++ / iterations, 2 * late - 1);
      await search.step(done);
      part.forEach((subject, at) => (subject.rebuilt = canvas.at(search.pixels, at)));
      progress((index + done) / batches);
      await preview(() => galleryOf(inversion, part, featureInversionCheck.title));
    }
    fewest = Math.min(fewest, steps);
  }
  return fewest;
}

/** A short last batch is filled up with repeats. */
function originalsOf(subjects: Subject[], { size }: Canvas, batch: number): Float32Array {
  const all = new Float32Array(batch * size);
  for (let at = 0; at < batch; at++) all.set(subjects[at % subjects.length].original, at * size);
  return all;
}
