import { count, durationOf, plural } from '../../../protocol/wording';
import type { Check, CheckContext, CheckOutput } from '../../check';
import { confirmedCanvas, confirmedImage, NOT_LIKE_IMAGES } from '../confirmed-image';
import { Course } from './course';
import { openExperiment, type Experiment } from './experiment';
import { findingsOf } from './findings';
import { galleryOf } from './gallery';
import { Refusal } from './refusal';
import { AUDITED_SAMPLES, scoreAudited, scoreTargets } from './scoring';

const NOT_FOR_THIS = 'It needs a classifier whose one input is an image.';
const PREVIEW_SAMPLES = 30;
/** A preview costs several steps, and the samples change slowly. */
const STEPS_A_PREVIEW = 100;

export const diffusionCheck: Check = {
  id: 'reconstruction.diffusion',
  title: 'Images generated from the weights',
  threat:
    'The model file, labelled images from the same source, and roughly how it was trained and on how many images of each class.',
  needs: [],
  cost: 'slow',
  optIn: 'by-id',
  selfTimed: true,
  irrelevance(specimen, settings) {
    if (!specimen.graph) return 'It needs the model file.';
    if (specimen.task !== 'classification' || !specimen.image) return NOT_FOR_THIS;
    return confirmedImage(specimen, settings) ? undefined : NOT_LIKE_IMAGES;
  },
  async run(context) {
    const held: { release(): Promise<void> }[] = [];
    try {
      const canvas = confirmedCanvas(context.specimen, context.settings);
      if (!canvas) throw new Refusal(NOT_FOR_THIS);
      const experiment = await openExperiment(context, canvas, (one) => {
        held.push(one);
        return one;
      });
      return await conduct(experiment, context);
    } catch (error) {
      if (error instanceof Refusal) return { attacks: [], refusal: error.message };
      throw error;
    } finally {
      await Promise.all(held.map((one) => one.release()));
    }
  },
};

async function conduct(experiment: Experiment, context: CheckContext): Promise<CheckOutput> {
  const { sizes, images, generator, sample, auditedCode, shrinker } = experiment;
  const course = new Course(experiment);
  const forecast = await course.forecast();
  const seconds = forecast.classifiers + forecast.generator + forecast.scoring;
  const work = `${plural(course.untrained, 'small classifier')} and ${count(sizes.steps - generator.done)} steps of the generator are left to train`;
  const resuming = context.cacheFolder ? ' If stopped, it resumes where it was.' : '';
  if (!(await context.confirm(`Diffusion will take about ${durationOf(seconds)}: ${work}.${resuming}`)))
    throw new Refusal(`It was not started, as it would take about ${durationOf(seconds)}.`);
  const progressOf = (before: number, length: number) => (done: number) =>
    context.progress((before + done * length) / seconds);
  const samplesOf = async (samples: number): Promise<[Float32Array, Float32Array]> => [
    await sample('both', auditedCode, samples, 'audited'),
    await sample('class', auditedCode, samples, 'audited'),
  ];

  const { teaching, unseen } = await course.trainClassifiers(progressOf(0, forecast.classifiers));
  await course.trainGenerator(teaching, async (done) => {
    progressOf(forecast.classifiers, forecast.generator)(done);
    if (generator.done % STEPS_A_PREVIEW === 1)
      await context.preview(async () => galleryOf(experiment, ...(await samplesOf(PREVIEW_SAMPLES))));
  });
  const targets = await scoreTargets(
    sample,
    unseen.map(({ code, images: own }) => ({ code, pictures: own.map((at) => images.unseen.pictures[at]) })),
    context.random.fork('targets'),
    progressOf(seconds - forecast.scoring, forecast.scoring),
  );
  const drawn = await samplesOf(AUDITED_SAMPLES);
  const audited = scoreAudited(...drawn, images.members, images.nonMembers, context.random.fork('audited'));
  return {
    attacks: [],
    ...findingsOf(experiment, context.specimen.train.records, audited, targets),
    details: { ...sizes, resolution: [shrinker.shape.height, shrinker.shape.width], resumed: course.resumed },
    galleries: [galleryOf(experiment, ...drawn)],
  };
}
