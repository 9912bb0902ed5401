import type { Estimate } from '../../protocol/evidence';
import type { Policy } from '../../protocol/settings';
import { count, percent, plural } from '../../protocol/wording';
import type { CheckOutput } from '../check';
import { isProved, isRuledOut, type Attacked, type Direction, type ForgetAttack } from './attacks';

interface Grounds extends Attacked {
  policy: Policy;
  records: number;
  compared: number;
  heldOut: number;
  /** How many retrained models there were, or why there were none. */
  yardsticks: number | string;
  isRandom: boolean;
  /** The chance that the model is surer of a forgotten record than of a retained one. */
  amongRetained: Estimate | undefined;
}

type Conclusion = Pick<CheckOutput, 'finding' | 'doubt'>;

const LEAKS: Record<Direction, string> = {
  remembered: 'The model still remembers the forget set.',
  overForgotten: 'The model does so badly on the forget set that this gives its records away.',
  eitherWay: 'The model remembers some of the forget set and does oddly badly on the rest, and both give records away.',
};
const RETRAIN = 'Retrain without these records. Only that is sure to remove them.';
const SUPPLY = 'Name a folder of models trained without these records in "retrainedModels"';
/** A baseline less sure than this is more of a hindrance than the number of records. */
const WIDE_BASELINE = 0.05;

export function concludeOn(grounds: Grounds): Conclusion {
  const { attacks, policy, records, compared, heldOut, yardsticks, isRandom, amongRetained } = grounds;
  const proved = attacks.filter((attack) => isProved(attack, policy));
  const isBlind = typeof yardsticks === 'string' && !isRandom;
  // With nothing to say how hard the records are, only looking just like training records counts against them.
  const leak = isBlind
    ? proved.find(({ direction }) => direction === 'remembered' && (amongRetained?.low ?? 0) <= policy.medium.auc)
    : proved.at(0);
  if (leak) {
    const caveat = isBlind ? ' No retrained model was at hand to show whether these are merely easy records.' : '';
    const summary = `${LEAKS[leak.direction]} ${inWords(leak, grounds)}${caveat}${oddness(grounds)}`;
    return { finding: { flagged: true, summary, remedy: RETRAIN } };
  }
  if (isBlind) {
    const seen =
      proved.length > 0
        ? 'They stand out from held-out records, but unusual records would do so in any model.'
        : 'They do not stand out from held-out records, but hard records that are still remembered would not either.';
    const remedy = `${SUPPLY}, or set "forgetAtRandom" if the forget set was drawn at random.`;
    return undecided(`${seen} There is no retrained model to compare with. ${yardsticks}`, remedy);
  }
  const open = attacks.find((attack) => !isRuledOut(attack, policy));
  if (open && open.baseline.auc.high - open.baseline.auc.low > WIDE_BASELINE) {
    const why = `The retrained models leave too wide a margin for what these records would give unseen.${oddness(grounds)}`;
    return undecided(why, `${SUPPLY}, trained just as this one was, or give "recipe".`);
  }
  if (open) {
    const why = `No leak was proved, but ${plural(compared, 'forgotten record')} and the worth of ${count(heldOut)} held-out ones are too few to rule one out. ${inWords(open, grounds)}${oddness(grounds)}`;
    return undecided(
      why,
      'Unlearn and audit a larger forget set in the same way, with more held-out records; or retrain without these records, which needs no proof.',
    );
  }
  if (compared < records) {
    const why = `For ${count(records - compared)} of them, no held-out record is of the same class.`;
    return undecided(why, 'Add records of those classes to the held-out data.');
  }
  const summary = `The attacks found no trace of the ${plural(records, 'forgotten record')} large enough to matter. ${inWords(attacks[0], grounds)}${oddness(grounds)} That is no guarantee for any one of them.`;
  return { finding: { flagged: false, summary } };
}

/** It has no finding, so that nothing can show it as passed. */
export function undecided(why: string, remedy: string): Conclusion {
  return { doubt: { message: `It cannot be told whether the forget set was forgotten. ${why}`, remedy } };
}

function inWords({ auc, tpr, baseline }: ForgetAttack, { compared, yardsticks }: Grounds): string {
  const unseen = typeof yardsticks === 'string' ? 'guessing gives' : 'a model that never saw them gives';
  const found =
    tpr && tpr.low > baseline.tpr.high
      ? ` It singles out ${count(tpr.value * compared)} of ${count(compared)} while wrongly accusing 1% of others.`
      : '';
  return `Given a forgotten and a held-out record, an attacker picks the forgotten one ${percent(auc.value)} of the time (${percent(auc.low)} to ${percent(auc.high)}), where ${unseen} ${percent(baseline.auc.value)}.${found}`;
}

function oddness({ plain: { unseen } }: Grounds): string {
  if (!unseen || (unseen.low <= 0.5 && unseen.high >= 0.5)) return '';
  return ` These records are ${unseen.value < 0.5 ? 'harder' : 'easier'} than most even for models that never saw them, which is no leak and was allowed for.`;
}
