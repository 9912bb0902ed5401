import type { Predictions } from '../../models/predictions';
import type { Evidence } from '../../protocol/evidence';
import { DEFAULT_POLICY } from '../../protocol/settings';
import { plural } from '../../protocol/wording';
import { indices } from '../../stats/random';
import { mean } from '../../stats/summaries';
import type { Check } from '../check';
import { attackForgetSet, type Attacked, type Direction } from './attacks';
import { concludeOn, undecided } from './conclusion';
import { withoutForgetSet } from './forgetting';
import { Matching } from './matching';

const BINS = 10;

const ATTACKS: Record<Direction, string> = {
  remembered: 'Too sure of them',
  overForgotten: 'Too unsure of them',
  eitherWay: 'Either',
};

export const forgetMembershipCheck: Check = {
  id: 'unlearning.membership',
  title: 'Forgotten records',
  threat: 'The checkpoint, a record with its true answer, and similar data on which to train models like it.',
  needs: [],
  cost: 'slow',
  selfTimed: true,
  irrelevance: withoutForgetSet,
  async run({ forgetting, predictions, settings = {}, progress }) {
    if (!forgetting) throw new Error('No forget set was given.');
    const { members, confidence } = predictions;
    const [labels, forgottenLabels] = [predictions, forgetting.predictions].map(labelsOf);
    const forgotten = forgetting.predictions.confidence;
    const matching = new Matching(forgottenLabels, labels.subarray(members));
    if (matching.compared.length === 0) {
      const why = 'No held-out record is of the same class as any of them.';
      return { attacks: [], ...undecided(why, 'Add records of those classes to the held-out data.') };
    }
    const gathered = await forgetting.yardsticks(progress);
    const yardsticks = typeof gathered === 'string' ? [] : gathered;
    const attacked = attackForgetSet(matching, { forgotten, heldOut: confidence.subarray(members) }, yardsticks);
    const retained = new Matching(forgottenLabels, labels.subarray(0, members));
    const policy = {
      high: { ...DEFAULT_POLICY.high, ...settings.policy?.high },
      medium: { ...DEFAULT_POLICY.medium, ...settings.policy?.medium },
    };
    const conclusion = concludeOn({
      ...attacked,
      policy,
      records: forgotten.length,
      compared: matching.compared.length,
      heldOut: matching.effective,
      yardsticks: typeof gathered === 'string' ? gathered : gathered.length,
      isRandom: settings.forgetAtRandom === true,
      amongRetained:
        retained.compared.length > 0
          ? attackForgetSet(retained, { forgotten, heldOut: confidence.subarray(0, members) }, []).plain.own
          : undefined,
    });
    const [remembered, overForgotten] = attacked.attacks;
    return {
      attacks: [],
      ...conclusion,
      metrics: {
        forgotten: forgotten.length,
        retrainedModels: yardsticks.length,
        auc: remembered.auc.value,
        baselineAuc: remembered.baseline.auc.value,
        tprAt1PctFpr: remembered.tpr?.value ?? null,
        overForgottenTprAt1PctFpr: overForgotten.tpr?.value ?? null,
        plainAuc: attacked.plain.own.value,
        retrainedPlainAuc: attacked.plain.unseen?.value ?? null,
      },
      evidence: evidenceOf(attacked, yardsticks.length),
    };
  },
};

/** A regressor's records are all of one class. */
function labelsOf(predictions: Predictions): Int32Array {
  return predictions.task === 'classification' ? predictions.labels : new Int32Array(predictions.loss.length);
}

function evidenceOf({ attacks, ranks }: Attacked, yardsticks: number): Evidence[] {
  const score =
    yardsticks > 0
      ? `how much surer the model is of it than ${plural(yardsticks, 'retrained model')} would suggest`
      : 'how sure the model is of it';
  const binOf = (rank: number): number => Math.min(BINS - 1, Math.floor(rank * BINS));
  return [
    {
      kind: 'table',
      title: 'Attacks on the forget set',
      caption: `Each record is judged by ${score}, against held-out records of the same classes. "Never seen" is what ${yardsticks > 0 ? 'a model that never saw them' : 'guessing'} gives.`,
      columns: [
        { label: 'The model is' },
        { label: 'AUC', format: 'decimal' },
        { label: 'Never seen', format: 'decimal' },
        { label: 'Found at 1% false accusations', format: 'percent' },
        { label: 'Never seen', format: 'percent' },
      ],
      rows: attacks.map(({ direction, auc, tpr, baseline }) => [
        ATTACKS[direction],
        auc,
        baseline.auc.high > baseline.auc.low ? baseline.auc : baseline.auc.value,
        tpr,
        baseline.tpr.value,
      ]),
    },
    {
      kind: 'histogram',
      title: 'Where the forgotten records fall among held-out ones',
      caption:
        'Truly forgotten records spread evenly. A heap on the right is memory; one on the left is a scar of unlearning.',
      xLabel: 'Share of held-out records that score lower',
      edges: Array.from(indices(BINS + 1), (bin) => bin / BINS),
      series: [
        {
          name: 'Forgotten records',
          shares: Array.from(indices(BINS), (bin) => mean(ranks.map((rank) => Number(binOf(rank) === bin)))),
        },
        { name: 'Held-out records', shares: Array.from(indices(BINS), () => 1 / BINS) },
      ],
    },
  ];
}
