import type { Slot } from '../../models/binding';
import { classPredictions, type ClassOutputKind } from '../../models/predictions';
import type { Feed } from '../../runtime/session';
import { indices } from '../../stats/random';
import type { Check, CheckContext, CheckOutput } from '../check';
import { confirmedCanvas, confirmedImage, NOT_LIKE_IMAGES } from '../reconstruction/confirmed-image';
import type { Canvas } from '../reconstruction/pictures';
import { fuzzingOutcome, type Trial } from './fuzzing-outcome';
import type { Probe } from './probe';
import { search, type Answer, type Original, type Search } from './search';
import { ON_REQUEST, watching, whyNoNeurons, type Watch } from './watch';

const USUAL_IMAGES = 100;
const USUAL_MUTANTS = 3000;

export const fuzzingCheck: Check = {
  ...ON_REQUEST,
  id: 'coverage.fuzzing',
  title: 'Slightly changed images that the model gets wrong',
  needs: [],
  irrelevance(specimen, settings) {
    const { image, task, train } = specimen;
    const reason = whyNoNeurons(specimen, settings);
    if (reason) return reason;
    if (!image || task !== 'classification' || !/^(?:float|uint8)/.test(train.slots[0].input.type))
      return 'It needs a classifier of images.';
    return confirmedImage(specimen, settings) ? undefined : NOT_LIKE_IMAGES;
  },
  run: (context) => watching(context, (watch) => fuzz(context, watch)),
};

async function fuzz(context: CheckContext, watch: Watch): Promise<CheckOutput> {
  const { specimen, settings = {}, random } = context;
  const { outputKind, test, classes } = specimen;
  const canvas = confirmedCanvas(specimen, settings);
  if (!canvas || outputKind === 'regression') throw new Error('Only a classifier of images can be fuzzed.');
  const ask = asker(watch.probe, canvas, test.slots[0], outputKind);
  const originals = await drawOriginals(context, canvas, ask);
  if (originals.length === 0)
    return { attacks: [], refusal: 'It needs held-out images, with no missing pixels, that the model gets right.' };

  const trial = async (isGuided: boolean): Promise<Trial> => {
    const tally = watch.newTally();
    const found = await search({
      originals,
      shape: canvas.shape,
      mutants: settings.fuzzMutants ?? USUAL_MUTANTS,
      isGuided,
      tally,
      random: random.fork('search'),
      ask,
      progress: (done) => watch.progress((Number(!isGuided) + done) / 2),
    });
    return { ...found, coverage: tally.coverage() };
  };
  const start = watch.newTally();
  for (const { answer } of originals) start.add(answer.neurons);
  const [guided, unguided] = [await trial(true), await trial(false)];
  return fuzzingOutcome({ canvas, classes, images: originals.length, start: start.coverage(), guided, unguided });
}

/** They are judged as the mutants will be, so that nothing but a change can turn right into wrong. */
async function drawOriginals(
  { specimen: { test }, predictions, settings, random }: CheckContext,
  canvas: Canvas,
  ask: Search['ask'],
): Promise<Original[]> {
  if (predictions.task !== 'classification') return [];
  const { members, labels, predicted } = predictions;
  const right = indices(test.rows.length).filter((place) => predicted[members + place] === labels[members + place]);
  const drawn = Array.from(random.sample(right.length, settings?.fuzzImages ?? USUAL_IMAGES), (at) => {
    const row = test.rows[right[at]];
    return { row, label: labels[members + right[at]], pixels: canvas.read(test.slots, [row]) };
  }).filter(({ pixels }) => !pixels.some(Number.isNaN));
  const answers = await ask(drawn.map(({ pixels }) => pixels));
  return drawn.flatMap((image, at) => (answers[at].predicted === image.label ? { ...image, answer: answers[at] } : []));
}

function asker(probe: Probe, canvas: Canvas, { input, dims, batch }: Slot, kind: ClassOutputKind): Search['ask'] {
  const feedOf = (images: Float32Array[]): Feed => {
    const fed = new Float32Array(images.length * canvas.size);
    images.forEach((pixels, at) => fed.set(canvas.toFed(pixels), at * canvas.size));
    const shape = batch === 'none' ? dims : [images.length, ...dims];
    return input.type === 'uint8'
      ? { type: 'uint8', dims: shape, data: new Uint8Array(new Uint8ClampedArray(fed).buffer) }
      : { type: 'float32', dims: shape, data: fed };
  };
  return async (images) => {
    const answers: Answer[] = [];
    await probe.read(
      images.length,
      (places) => ({ [input.name]: feedOf(Array.from(places, (place) => images[place])) }),
      ({ neurons, outputs }) => {
        const { predicted, logProbabilities } = classPredictions(outputs, kind, new Int32Array(1), 1);
        answers.push({ neurons, predicted: predicted[0], confidence: Math.exp(logProbabilities[predicted[0]]) });
      },
    );
    return answers;
  };
}
