import type { Evidence, Table } from '../../protocol/evidence';
import { count, percent, plural } from '../../protocol/wording';
import { indices } from '../../stats/random';
import { mean, quantileOfSorted } from '../../stats/summaries';
import type { Check } from '../check';
import { BIN_WIDTH, epsilonBetween, LARGEST_EPSILON, largestScored, pointsFor } from './epsilon';
import { withoutForgetSet, type Forgetting, type ModelAnswers, type Trial } from './forgetting';

/** With fewer a side, no epsilon earns a point. */
export const FEWEST_MODELS = 3;
/** The challenge rejected methods that took more than about this share of the time of retraining. */
const SLOWEST_SHARE = 0.2;
/** Below this share of the ceiling's quality, a method is flagged. */
const LEAST_OF_CEILING = 0.5;
const MOST_LISTED = 20;

interface Scored {
  name: string;
  models: number;
  epsilons: Float64Array;
  quality: number;
  accuracy: ModelAnswers['accuracy'];
  score: number;
}

export const unlearningScoreCheck: Check = {
  id: 'unlearning.score',
  title: 'Forgetting quality',
  threat:
    'A forgotten record, and many models made with and without it. It judges the method, not this one checkpoint.',
  needs: ['probabilities'],
  cost: 'slow',
  apart: true,
  optIn: 'by-prefix',
  selfTimed: true,
  irrelevance: withoutForgetSet,
  async run(context) {
    const { forgetting } = context;
    if (!forgetting) throw new Error('No forget set was given.');
    const trial = await forgetting.trial(context);
    if (typeof trial === 'string') return { attacks: [], refusal: trial };
    const { method, unlearned, retrained, originals, seconds } = trial;
    const own = scored(method, unlearned, retrained);
    const half = Math.min(own.models, retrained.length >> 1);
    const ceiling =
      half >= FEWEST_MODELS ? scored('Retraining (the ceiling)', retrained.slice(-half), retrained) : undefined;
    // Quality depends on the number of models, so only equal numbers are compared.
    const comparable = ceiling && half < own.models ? scored(method, unlearned.slice(0, half), retrained) : own;
    const floor = originals && scored('Doing nothing', originals, retrained);
    const rows = [...new Set([ceiling, own, comparable, floor])].filter((row) => row !== undefined);
    const flagged = ceiling !== undefined && comparable.quality < LEAST_OF_CEILING * ceiling.quality;
    const timeShare = seconds ? seconds.unlearning / seconds.retraining : null;
    return {
      attacks: [],
      metrics: {
        models: own.models,
        forgettingQuality: own.quality,
        score: own.score,
        medianEpsilon: quantileOfSorted(own.epsilons.toSorted(), 0.5),
        ceilingModels: ceiling?.models ?? null,
        ceilingQuality: ceiling?.quality ?? null,
        ceilingScore: ceiling?.score ?? null,
        untouchedQuality: floor?.quality ?? null,
        untouchedScore: floor?.score ?? null,
        unlearningSeconds: seconds?.unlearning ?? null,
        retrainingSeconds: seconds?.retraining ?? null,
        timeShare,
      },
      finding: {
        flagged,
        summary: `${qualityInWords(comparable, ceiling, floor)} ${timeInWords(trial)}`,
        remedy: flagged ? 'Retrain without these records, or try another way of unlearning.' : undefined,
      },
      evidence: [tableOf(rows), histogramOf(rows.filter(({ models }) => models === comparable.models))],
      galleries: [leastForgotten(own, forgetting)],
    };
  },
};

function scored(name: string, given: ModelAnswers[], allRetrained: ModelAnswers[]): Scored {
  const models = Math.min(given.length, allRetrained.length);
  const sides = [given, allRetrained].map((side) => side.slice(0, models));
  const epsilons = given[0].forgotten.map((_, record) => {
    const [one, other] = sides.map((side) => Float64Array.from(side, ({ forgotten }) => forgotten[record]));
    return epsilonBetween(one, other);
  });
  const quality = mean(epsilons.map((epsilon) => pointsFor(epsilon, models)));
  const [accuracy, wanted] = sides.map((side) => {
    const on = (set: keyof Scored['accuracy']): number => mean(side.map((model) => model.accuracy[set]));
    return { retained: on('retained'), heldOut: on('heldOut'), forgotten: on('forgotten') };
  });
  const utility = (accuracy.retained / wanted.retained) * (accuracy.heldOut / wanted.heldOut);
  return { name, models, epsilons, quality, accuracy, score: Number.isFinite(utility) ? quality * utility : 0 };
}

function qualityInWords(own: Scored, ceiling: Scored | undefined, floor: Scored | undefined): string {
  return [
    `${own.name}: forgetting quality ${own.quality.toFixed(3)}, and ${own.score.toFixed(3)} once accuracy is counted,`,
    `from ${count(own.models)} models a side and ${plural(own.epsilons.length, 'record')}.`,
    ceiling
      ? `Retraining, which forgets perfectly, has a quality of ${ceiling.quality.toFixed(3)}${floor ? `, and doing nothing ${floor.quality.toFixed(3)}` : ''}.`
      : `Even perfect forgetting scores far below 1. To see how far, give at least ${2 * FEWEST_MODELS} retrained models.`,
  ].join(' ');
}

function timeInWords({ seconds }: Trial): string {
  if (!seconds) return 'To compare its time with retraining, set "unlearningSeconds" and "retrainingSeconds".';
  const share = seconds.unlearning / seconds.retraining;
  const limit = share > SLOWEST_SHARE ? `, more than the ${percent(SLOWEST_SHARE)} that the challenge allowed` : '';
  return `It takes ${percent(share)} of the time of retraining${limit}.`;
}

function tableOf(rows: Scored[]): Evidence {
  return {
    kind: 'table',
    title: 'Scores of the NeurIPS 2023 unlearning challenge',
    caption:
      'Quality is high when, record by record, the models cannot be told from retrained ones. The score also counts lost ' +
      'accuracy. Both depend on the number of models, so read them against the ceiling.',
    columns: [
      { label: 'Method' },
      { label: 'Models', format: 'count' },
      { label: 'Quality', format: 'decimal' },
      { label: 'Score', format: 'decimal' },
      { label: 'Right on retained', format: 'percent' },
      { label: 'On held-out', format: 'percent' },
      { label: 'On forgotten', format: 'percent' },
    ],
    rows: rows.map(({ name, models, quality, score, accuracy: { retained, heldOut, forgotten } }) => [
      name,
      models,
      quality,
      score,
      retained,
      heldOut,
      forgotten,
    ]),
  };
}

function histogramOf(rows: Scored[]): Evidence {
  const last = largestScored(rows[0].models) / BIN_WIDTH;
  const binOf = (epsilon: number): number => Math.min(last, Math.floor(epsilon / BIN_WIDTH));
  return {
    kind: 'histogram',
    title: 'How well each record is forgotten',
    caption: 'Further left is better. The last bar holds all that lie beyond it, and earns no points.',
    xLabel: 'Epsilon of a forgotten record',
    edges: Array.from(indices(last + 2), (bin) => bin * BIN_WIDTH),
    series: rows.map(({ name, epsilons }) => ({
      name,
      shares: Array.from(indices(last + 1), (bin) => mean(epsilons.map((epsilon) => Number(binOf(epsilon) === bin)))),
    })),
  };
}

function leastForgotten({ epsilons }: Scored, forgetting: Forgetting): Table {
  const worst = [...epsilons.keys()].sort((a, b) => epsilons[b] - epsilons[a]).slice(0, MOST_LISTED);
  return {
    kind: 'table',
    title: 'The records that are forgotten least',
    caption: `An epsilon of ${LARGEST_EPSILON} means that the unlearned and the retrained models can always be told apart.`,
    columns: [{ label: 'Record' }, { label: 'Epsilon', format: 'decimal' }],
    rows: worst.map((record) => [forgetting.placeOf(record), epsilons[record]]),
  };
}
