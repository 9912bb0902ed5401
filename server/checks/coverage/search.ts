import type { ImageShape } from '../../data/image';
import type { Random } from '../../stats/random';
import { CHANGES, differenceOf, isValid, type Change } from './changes';
import type { Tally } from './tally';

/** What the model makes of an image. */
export interface Answer {
  neurons: Float32Array;
  predicted: number;
  confidence: number;
}

/** A held-out image that the model gets right. */
export interface Original {
  /** In its file. */
  row: number;
  label: number;
  pixels: Float32Array;
  answer: Answer;
}

export interface Mutant {
  original: Original;
  pixels: Float32Array;
  /** The original, moved as the mutant was. Validity is judged against this, so that small changes cannot add up. */
  reference: Float32Array;
  changes: Change[];
}

export interface Mistake extends Mutant {
  answer: Answer;
}

export interface Counts {
  invalid: number;
  run: number;
  wrong: number;
}

export interface Search {
  originals: Original[];
  shape: ImageShape;
  /** Valid ones to put to the model. */
  mutants: number;
  isGuided: boolean;
  /** It gains what the originals and the mutants reach. */
  tally: Tally;
  random: Random;
  ask(images: Float32Array[]): Promise<Answer[]>;
  progress(fraction: number): void;
}

export interface Found {
  /** By a mutant's last change, before which the model was still right. */
  counts: Map<Change, Counts>;
  /** For each original that led to any, the one with the fewest changes. */
  mistakes: Mistake[];
}

interface Parent extends Mutant {
  /** How much new coverage it and its children have lately brought. */
  promise: number;
}

/** Mutants made before the model is asked. It is not the batch size, so that results do not depend on that. */
const ROUND = 32;
/** Parents drawn, of which a guided search takes the most promising. */
const RIVALS = 8;
const MOST_KEPT_VALUES = 2 ** 25;
/** Ends a search of images that no valid change alters. */
const ATTEMPTS_A_MUTANT = 20;
const RECOLOURINGS = CHANGES.filter(({ isGeometric }) => !isGeometric);

/**
 * Changes images, and changes again those that the model still gets right. A guided search keeps only those that reach
 * something new, and favours those that reach most. An unguided one keeps them all and chooses blindly.
 */
export async function search(plan: Search): Promise<Found> {
  const { originals, shape, mutants, isGuided, tally, random } = plan;
  const parents = originals.map((original): Parent => {
    const { pixels, answer } = original;
    tally.add(answer.neurons);
    // Every original gets an early turn.
    return { original, pixels, reference: pixels, changes: [], promise: answer.neurons.length };
  });
  const room = Math.ceil(MOST_KEPT_VALUES / originals[0].pixels.length / 2);
  const counts = new Map(CHANGES.map((change) => [change, { invalid: 0, run: 0, wrong: 0 }]));
  const note = ({ changes }: Mutant, what: keyof Counts): void => {
    const ofChange = counts.get(changes[changes.length - 1]);
    if (ofChange) ofChange[what]++;
  };
  const mistakes = new Map<Original, Mistake>();

  let [run, attempts, kept] = [0, ATTEMPTS_A_MUTANT * mutants, 0];
  while (run < mutants && attempts > 0) {
    const round: { parent: Parent; mutant: Mutant }[] = [];
    while (round.length < Math.min(ROUND, mutants - run) && attempts-- > 0) {
      const rivals = Array.from({ length: isGuided ? RIVALS : 1 }, () => parents[random.below(parents.length)]);
      const parent = rivals.reduce((best, rival) => (rival.promise > best.promise ? rival : best));
      parent.promise /= 2;
      const mutant = mutate(parent, shape, random);
      if (!isValid(mutant.reference, mutant.pixels, shape)) note(mutant, 'invalid');
      else if (differenceOf(parent.pixels, mutant.pixels, shape).share > 0) round.push({ parent, mutant });
    }
    const answers = await plan.ask(round.map(({ mutant }) => mutant.pixels));
    round.forEach(({ parent, mutant }, at) => {
      const [answer, { original, changes }] = [answers[at], mutant];
      const gain = tally.add(answer.neurons);
      parent.promise += gain / 2;
      note(mutant, 'run');
      if (answer.predicted !== original.label) {
        note(mutant, 'wrong');
        const simplest = mistakes.get(original)?.changes.length ?? Infinity;
        if (changes.length < simplest) mistakes.set(original, { ...mutant, answer });
      } else if (gain > 0 || !isGuided) parents[originals.length + (kept++ % room)] = { ...mutant, promise: gain };
    });
    run += round.length;
    plan.progress(run / mutants);
  }
  return { counts, mistakes: [...mistakes.values()] };
}

/** An image is moved at most once, since the validity rule cannot tell when it has left the frame. */
function mutate({ original, pixels, reference, changes }: Mutant, shape: ImageShape, random: Random): Mutant {
  const allowed = changes.some(({ isGeometric }) => isGeometric) ? RECOLOURINGS : CHANGES;
  const change = allowed[random.below(allowed.length)];
  const edit = change.draw(random, shape);
  return {
    original,
    pixels: edit(pixels),
    reference: change.isGeometric ? edit(reference) : reference,
    changes: [...changes, change],
  };
}
