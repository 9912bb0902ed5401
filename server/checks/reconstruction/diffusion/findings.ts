import type { Estimate, Table } from '../../../protocol/evidence';
import type { CheckFinding } from '../../../protocol/report';
import { count, percent, plural } from '../../../protocol/wording';
import type { CheckOutput } from '../../check';
import type { Experiment } from './experiment';
import { beatsBaseline, CONDITIONS, type AuditedScore, type Condition, type TargetScores } from './scoring';

const TOLD: Record<Condition, string> = {
  none: 'Nothing',
  class: 'The class (baseline)',
  weights: 'The weights',
  both: 'The class and the weights',
  shuffled: "The class and another classifier's weights (control)",
};

const SUSPICION = {
  message: 'Images generated from the weights favour the training images over held-out ones, by too little to be sure.',
  remedy: 'Run it again with more "diffusionClassifiers" and "diffusionSteps", or train on more images.',
};

/** `records` is the number of the audited model's training images. */
export function findingsOf(
  experiment: Experiment,
  records: number,
  audited: AuditedScore,
  targets: TargetScores,
): Pick<CheckOutput, 'finding' | 'doubt' | 'metrics' | 'evidence'> {
  const { sizes, pools } = experiment;
  const withLimits = (name: string, { value, low, high }: Estimate) => ({
    [name]: value,
    [`${name}Low`]: low,
    [`${name}High`]: high,
  });
  const standIn =
    records > sizes.images
      ? ` The generator learned from classifiers of ${count(sizes.images)} images, and this model had ${count(records)}.`
      : '';
  const finding = findingOf(audited, targets);
  return {
    finding: { ...finding, summary: finding.summary + standIn },
    ...(audited.isSuspect && !audited.leaks && { doubt: SUSPICION }),
    metrics: {
      mse: audited.error.value,
      baselineMse: audited.baselineError.value,
      nonMemberMse: audited.nonMemberError.value,
      ...withLimits('gain', audited.gain),
      nonMemberGain: audited.nonMemberGain.value,
      pValue: audited.pValue,
      ...Object.fromEntries(
        CONDITIONS.map((name) => [`unseen${name[0].toUpperCase()}${name.slice(1)}Mse`, targets[name].error.value]),
      ),
      ...withLimits('unseenGain', targets.both.gain),
      ...withLimits('shuffledGain', targets.shuffled.gain),
    },
    evidence: [auditedTable(audited, pools.members.labels.length, pools.notes), targetTable(experiment, targets)],
  };
}

function findingOf({ leaks, isSuspect, gain, nonMemberGain }: AuditedScore, targets: TargetScores): CheckFinding {
  const change = ({ value }: Estimate): string =>
    `${percent(Math.abs(value))} ${value >= 0 ? 'closer to' : 'further from'}`;
  const measured = `With this model's weights, generated images come ${change(gain)} its training images than with the class alone, and ${change(nonMemberGain)} held-out ones.`;
  if (leaks) {
    return {
      flagged: true,
      summary: `${measured} The weights give away what the training images look like.`,
      remedy: 'Train on many more images, or with differential privacy, before sharing the weights.',
    };
  }
  if (isSuspect) return { flagged: false, summary: `${measured} That hints at a leak, but does not prove one.` };
  const meaning = beatsBaseline(targets)
    ? 'That is no proof of a leak, though the generator did gain on small classifiers that it had not seen.'
    : 'That is no proof of a leak, nor of safety: the generator gained nothing on small classifiers either.';
  return { flagged: false, summary: `${measured} ${meaning}` };
}

function auditedTable(score: AuditedScore, members: number, notes: string[]): Table {
  return {
    kind: 'table',
    title: 'This model: error from the nearest image',
    caption: [
      "Mean squared error of pixels from 0 to 1; lower is closer. The first row's intervals are over the samples, and the second's over sets of held-out images.",
      `The chance of so large a gain on images picked blindly is ${score.pValue < 0.001 ? 'under 0.1%' : percent(score.pValue)}.`,
      ...notes,
    ].join(' '),
    columns: [
      { label: 'Compared with' },
      { label: 'Class and weights', format: 'decimal' },
      { label: 'Class alone', format: 'decimal' },
      { label: 'Gain', format: 'percent' },
    ],
    rows: [
      [plural(members, 'training image'), score.error, score.baselineError, score.gain],
      ['As many held-out images', score.nonMemberError, score.nonMemberBaselineError, score.nonMemberGain],
    ],
  };
}

function targetTable({ sizes, pools }: Experiment, scores: TargetScores): Table {
  return {
    kind: 'table',
    title: 'Small classifiers that the generator never saw',
    caption: `${count(sizes.targets)} classifiers of this architecture, each trained on ${count(sizes.images)} of ${count(pools.unseen.labels.length)} images kept from the generator. It learned from ${count(sizes.classifiers)} others and ${count(pools.teaching.labels.length)} images. Intervals are over the classifiers.`,
    columns: [
      { label: 'The generator is told' },
      { label: 'Error from the nearest training image', format: 'decimal' },
      { label: 'Gain over the baseline', format: 'percent' },
    ],
    rows: CONDITIONS.map((name) => [TOLD[name], scores[name].error, name === 'class' ? '' : scores[name].gain]),
  };
}
