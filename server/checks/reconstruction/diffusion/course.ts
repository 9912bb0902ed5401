import type { Random } from '../../../stats/random';
import type { Classifier } from './classifiers';
import type { Experiment, Side } from './experiment';
import type { Lesson } from './generator';
import { AUDITED_SAMPLES, CONDITIONS, SAMPLES_A_TARGET } from './scoring';
import { rowOf } from './shrink';

/** Classifiers to a file. */
const BUNDLE = 20;
const SAVING_INTERVAL_MS = 5000;
const TIMING_MS = 300;

/** Seconds that each part still needs. */
export interface Forecast {
  classifiers: number;
  generator: number;
  scoring: number;
}

/** The long work of an experiment. It starts where an earlier run stopped, and keeps what it does. */
export class Course {
  /** Undefined where a bundle is still to be trained. */
  private readonly bundles: { side: Side; first: number; length: number; codes: Float32Array | undefined }[];
  private readonly generatorName: string;
  /** What an earlier run had done. */
  readonly resumed: { classifiers: number; steps: number };

  constructor(private readonly experiment: Experiment) {
    const { sizes, shelf, generator, auditedCode } = experiment;
    const bundlesOf = (side: Side, total: number): Course['bundles'] =>
      Array.from({ length: Math.ceil(total / BUNDLE) }, (_, at) => {
        const [first, length] = [at * BUNDLE, Math.min(BUNDLE, total - at * BUNDLE)];
        return { side, first, length, codes: shelf.recall(`${side}-${first}`, length * auditedCode.length) };
      });
    this.bundles = [...bundlesOf('teaching', sizes.classifiers), ...bundlesOf('unseen', sizes.targets)];
    this.generatorName = `generator-${sizes.classifiers}-${sizes.width}-${sizes.steps}`;
    const snapshot = shelf.recall(this.generatorName, generator.length);
    if (snapshot) generator.restore(snapshot);
    const classifiers = this.bundles.reduce((total, { codes, length }) => total + (codes ? length : 0), 0);
    this.resumed = { classifiers, steps: generator.done };
  }

  /** Times a little of each part, and leaves no trace in the results. */
  async forecast(): Promise<Forecast> {
    const { sizes, factories, generator, images, auditedCode, shrinker, sample } = this.experiment;
    const lesson = { picture: images.teaching.pictures[0], label: 0, map: rowOf(auditedCode, 0, shrinker.size) };
    const snapshot = generator.snapshot();
    const stepping = await secondsFor(sizes.steps - generator.done, () => generator.learn(() => lesson, sizes.steps));
    generator.restore(snapshot);
    const samplings = sizes.targets * CONDITIONS.length + (2 * AUDITED_SAMPLES) / SAMPLES_A_TARGET;
    return {
      classifiers: await secondsFor(this.untrained, () => factories.teaching.codeOf(0)),
      generator: stepping,
      scoring: await secondsFor(samplings, () => sample('both', auditedCode, SAMPLES_A_TARGET, 'timing')),
    };
  }

  get untrained(): number {
    const { classifiers, targets } = this.experiment.sizes;
    return classifiers + targets - this.resumed.classifiers;
  }

  async trainClassifiers(progress: (fraction: number) => void): Promise<Record<Side, Classifier[]>> {
    const { factories, shelf, auditedCode } = this.experiment;
    const classifiers: Record<Side, Classifier[]> = { teaching: [], unseen: [] };
    let trained = 0;
    for (const { side, first, length, codes: kept } of this.bundles) {
      const codes = kept ?? new Float32Array(length * auditedCode.length);
      for (let at = 0; at < length; at++) {
        const code = rowOf(codes, at, auditedCode.length);
        classifiers[side].push({ images: factories[side].imagesOf(first + at), code });
        if (kept) continue;
        code.set(await factories[side].codeOf(first + at));
        progress(++trained / this.untrained);
      }
      if (!kept) shelf.keep(`${side}-${first}`, codes);
    }
    return classifiers;
  }

  async trainGenerator(classifiers: Classifier[], afterStep: (fraction: number) => Promise<void>): Promise<void> {
    const { generator, sizes, shelf, shrinker } = this.experiment;
    const { pictures, labels } = this.experiment.images.teaching;
    const draw = (random: Random): Lesson => {
      const { images, code } = classifiers[random.below(classifiers.length)];
      const image = images[random.below(images.length)];
      return { picture: pictures[image], label: labels[image], map: rowOf(code, labels[image], shrinker.size) };
    };
    let due = 0;
    while (generator.done < sizes.steps) {
      await generator.learn(draw, sizes.steps);
      if (generator.done === sizes.steps || performance.now() >= due) {
        shelf.keep(this.generatorName, generator.snapshot());
        due = performance.now() + SAVING_INTERVAL_MS;
      }
      await afterStep((generator.done - this.resumed.steps) / (sizes.steps - this.resumed.steps));
    }
  }
}

/** How long `times` repeats would take. The first call opens sessions, so it is not counted. */
async function secondsFor(times: number, work: () => Promise<unknown>): Promise<number> {
  if (times === 0) return 0;
  await work();
  const started = performance.now();
  let calls = 0;
  do await work();
  while (++calls < times / 20 && performance.now() - started < TIMING_MS);
  return (times * (performance.now() - started)) / calls / 1000;
}
