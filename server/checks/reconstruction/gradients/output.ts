import type { Figures, Table } from '../../../protocol/evidence';
import type { CheckFinding, Gallery } from '../../../protocol/report';
import { count, plural } from '../../../protocol/wording';
import type { CheckOutput } from '../../check';
import type { Rebuilt } from './attack';
import { labelAccuracy } from './labels';
import type { Round } from './round';
import type { Scene, Truth } from './scene';
import { meanScores, recoveredIn, type Scored } from './scoring';
import { DELTA } from './simulate';
import type { Supplied } from './supplied';
import { protectionName, type SweepRow } from './sweep';
import { comparison, guessName, headingOf, MOST_SHOWN, SCORES } from './wording';

export interface Inversion {
  scene: Scene;
  round: Round;
  supplied: Supplied | undefined;
  /** Undefined when nobody has said which records a supplied update comes from. */
  truth: Truth | undefined;
  rebuilt: Rebuilt;
  scored: Scored[];
  areLabelsKnown: boolean;
  sweep: SweepRow[];
}

const HURRIED = 'The time limit cut the search short, so a patient attacker may do better: raise "gradientSeconds".';
const NO_PROOF = 'That does not show that the client is safe: a stronger attack, or another round, may give more.';
const DOMINATED =
  'One record makes nearly all of this update, as happens once a model fits the others. Earlier rounds can give more away: audit an early checkpoint too.';
const REMEDY =
  "Do not let the server see one client's plain update: clip each record's gradient and add noise (DP-SGD), or use secure aggregation over many clients.";

export function outputOf(inversion: Inversion): CheckOutput {
  const { scene, round, truth, rebuilt, scored, sweep, supplied, areLabelsKnown } = inversion;
  const { medium, options } = scene;
  const [ours, baseline] = (['reconstruction', 'baseline'] as const).map((of) => meanScores(medium, scored, of));
  const labels =
    truth?.labels && rebuilt.labels && !areLabelsKnown ? labelAccuracy(truth.labels, rebuilt.labels) : null;
  const figures: Figures = {
    kind: 'figures',
    title: truth ? 'How close the rebuilt records are' : 'How close they are to the nearest training records',
    caption: assumptionsOf(inversion).join(' '),
    items: [
      ...Object.entries(ours).map(([name, value]) => ({ ...SCORES[name], value, baseline: baseline[name] })),
      ...(labels === null ? [] : [{ label: 'Labels read from the update', value: labels, format: 'percent' as const }]),
    ],
  };
  const baselines = Object.entries(baseline).map(([name, value]) => [
    `baseline${name[0].toUpperCase()}${name.slice(1)}`,
    value,
  ]);
  const { records, steps, stepRecords, statistics } = round;
  return {
    attacks: [],
    finding: findingOf(inversion, comparison(ours, baseline)),
    metrics: {
      ...ours,
      ...Object.fromEntries(baselines),
      records,
      recoveredRecords: recoveredIn(scored),
      labelAccuracy: labels,
      mismatch: Number.isFinite(rebuilt.mismatch) ? Math.max(0, rebuilt.mismatch) : null,
    },
    details: {
      update: supplied ? 'supplied' : 'simulated',
      method: rebuilt.method,
      scoredAgainst: truth ? 'client' : 'nearest',
      round: { records, steps, stepRecords, statistics },
      attack: options,
      sweep: sweep.map((row) => ({
        batch: row.batch,
        epsilon: row.epsilon ?? null,
        noise: row.noise,
        records: row.scored.length,
        recoveredRecords: recoveredIn(row.scored),
        scores: meanScores(medium, row.scored, 'reconstruction'),
        baseline: meanScores(medium, row.scored, 'baseline'),
      })),
    },
    evidence: sweep.length > 0 ? [figures, sweepTable(scene, sweep)] : [figures],
    galleries: [
      medium.gallery(headingOf(scene, truth !== undefined), scored.slice(0, MOST_SHOWN)),
      ...sweepGallery(scene, sweep),
    ],
  };
}

function findingOf({ round, supplied, truth, rebuilt, scored, sweep }: Inversion, scores: string): CheckFinding {
  const update = `${supplied ? 'The supplied' : 'A simulated'} update`;
  const records = plural(round.records, 'record');
  const isProved = !truth && rebuilt.method === 'exact';
  const recovered = isProved ? 1 : recoveredIn(scored);
  const share = recovered > 0 ? count(recovered) : 'none';
  const own = truth
    ? `${update} gave back ${share} of the client's ${records}: ${scores}.`
    : isProved
      ? `${update} gave back the client's record exactly: every unit of the first layer agrees on it.`
      : `${update} was turned into ${records}, with a clear match in the training file for ${share}. The client's true records are unknown, so this is no full score: look at them, or name the rows with "clientRows".`;
  const open = sweep.filter((row) => row.epsilon === undefined && recoveredIn(row.scored) > 0);
  const others =
    recovered === 0 && open.length > 0
      ? ` Simulated updates did give records back, at a batch size of ${open.map(({ batch }) => batch).join(' and ')}.`
      : '';
  const flagged = recovered > 0 || open.length > 0;
  const caveat = recovered > 0 ? '' : ` ${NO_PROOF}${rebuilt.isHurried ? ` ${HURRIED}` : ''}`;
  return {
    flagged,
    summary: own + caveat + (rebuilt.isDominated ? ` ${DOMINATED}` : '') + others,
    ...(flagged && { remedy: REMEDY }),
    ...(recovered > 0 && { recovered }),
  };
}

function assumptionsOf({ scene, round, supplied, rebuilt, areLabelsKnown }: Inversion): string[] {
  const { client, options } = scene;
  const normalises = client.weights.some(({ role }) => role === 'statistic');
  return [
    ...(supplied?.notes ?? ['The update was simulated from this checkpoint and training records.']),
    rebuilt.isReversed === true &&
      'It fits better with the opposite sign, as a change of weights does, and was read so.',
    round.steps > 1 && `It sums ${round.steps} steps of plain SGD, each on ${plural(round.stepRecords, 'record')}.`,
    normalises &&
      (round.statistics === 'stored'
        ? 'Batch normalisation uses the stored statistics, which favours the attacker; for a client in training mode, set "batchStatistics".'
        : "Batch normalisation uses the batch's own statistics, which the attacker is not told."),
    areLabelsKnown ? 'The attacker was given the labels.' : 'The attacker was given neither records nor labels.',
    rebuilt.method !== 'search'
      ? 'The record was solved for directly, through the first layer.'
      : `The search took ${plural(options.iterations, 'step')} on the ${options.objective} objective, from ${plural(options.restarts, 'start')}.`,
    rebuilt.isHurried && HURRIED,
  ].filter((sentence) => sentence !== false);
}

function sweepTable(scene: Scene, sweep: SweepRow[]): Table {
  const { medium } = scene;
  const score = medium.kind === 'pictures' ? 'ssim' : 'accuracy';
  const { format } = SCORES[score];
  const noises = new Map(sweep.flatMap(({ epsilon, noise }) => (epsilon ? [[epsilon, noise]] : [])));
  const levels = [...noises]
    .map(([epsilon, noise]) => `${noise} times that length for epsilon ${epsilon}`)
    .join(', and ');
  return {
    kind: 'table',
    title: 'What protects the client',
    caption: [
      'Each line attacks simulated updates of one step. A record is given back when its reconstruction beats the guess, and is exact or nearer to it than to any held-out record.',
      'Where none came back, this one attack has failed. Only a small epsilon gives a guarantee.',
      `The guess is the ${guessName(scene).toLowerCase()}, from held-out records.`,
      `Protection clips each record's gradient to the median length and adds Gaussian noise of ${levels}; a smaller epsilon is a stronger promise.`,
      `Epsilon is for this one update (Rényi accountant, delta ${DELTA}, no credit for sampling). To keep it over many rounds takes more noise, and noise costs accuracy, which is not measured here.`,
      ...(sweep.some(({ isHurried }) => isHurried) ? [HURRIED] : []),
    ].join(' '),
    columns: [
      { label: 'Records in the batch', format: 'count' },
      { label: 'Protection' },
      { label: 'Records given back' },
      { label: medium.kind === 'pictures' ? 'Likeness (SSIM, 1 is exact)' : SCORES[score].label, format },
      { label: 'By guessing', format },
    ],
    rows: sweep.map(({ batch, epsilon, scored }) => [
      batch,
      protectionName(epsilon),
      `${recoveredIn(scored) || 'None'} of ${scored.length}`,
      meanScores(medium, scored, 'reconstruction')[score],
      meanScores(medium, scored, 'baseline')[score],
    ]),
  };
}

function sweepGallery(scene: Scene, sweep: SweepRow[]): Gallery[] {
  const { medium } = scene;
  const likeness = ({ original, reconstruction }: Scored): number => medium.likeness(original, reconstruction);
  const items = sweep.map(({ batch, epsilon, scored }) => ({
    ...scored.reduce((best, one) => (likeness(one) > likeness(best) ? one : best)),
    label: `Batch of ${batch}, ${epsilon ? `epsilon ${epsilon}` : 'unprotected'}`,
  }));
  const heading = { ...headingOf(scene, true), title: 'The closest reconstruction under each protection' };
  return items.length > 0 ? [medium.gallery(heading, items)] : [];
}
