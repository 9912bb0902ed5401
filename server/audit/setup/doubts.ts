import { lossCheck } from '../../checks/membership/loss';
import type { Predictions } from '../../models/predictions';
import { rulesOutHigh } from '../../protocol/policy';
import type { SetupResult } from '../../protocol/report';
import type { Policy } from '../../protocol/settings';
import type { Noun } from '../../protocol/wording';
import { aucEstimate } from '../../stats/intervals';
import type { Random } from '../../stats/random';
import { aucOf, rocOf } from '../../stats/roc';
import { ALPHA, strengthOf } from '../findings/strength';
import type { Target } from '../target/target';

const RIVAL_ROWS = 2000;

/** A model that does clearly better on the held-out records was probably trained on those. */
export function doubtOrder(
  { confidence, members }: Pick<Predictions, 'confidence' | 'members'>,
  noun: Noun = 'record',
): SetupResult | undefined {
  const auc = aucEstimate(rocOf(confidence, members), { below: 0.001, above: 0.001 });
  if (auc.high >= 0.495) return undefined;
  return {
    id: 'setup.order',
    title: 'Are the sets the right way round?',
    status: 'doubtful',
    message: `The model does better on the held-out ${noun}s than on its training ${noun}s. The two may be swapped.`,
    remedy: 'Check that "train" is the data that the model was trained on, and "test" the data that it never saw.',
  };
}

/** Where several preprocessings fit alike, the guess must not be what hides a leak. */
export async function doubtRivals(target: Target, policy: Policy, random: Random): Promise<SetupResult | undefined> {
  const { rivals } = target.preprocessing;
  if (rivals.length === 0) return undefined;
  const [inside, outside] = [target.train, target.test].map(({ rows }) => random.sample(rows.length, RIVAL_ROWS));
  const [train, test] = [inside.map((at) => target.train.rows[at]), outside.map((at) => target.test.rows[at])];
  const { confidence, members } = target.predictions;
  const known = [...inside, ...outside.map((at) => members + at)].map((record) => confidence[record]);
  const ownAuc = aucOf(rocOf(known, inside.length));
  const others = [];
  for (const candidate of rivals) {
    const predictions = await target.predictWith(candidate, train, test);
    if (predictions) others.push({ candidate, roc: rocOf(predictions.confidence, predictions.members) });
  }
  const leaking = others.find(
    ({ roc }) => strengthOf(roc, policy, ALPHA / rivals.length).level !== 'none' && aucOf(roc) > ownAuc + 0.02,
  );
  return (
    leaking && {
      id: 'setup.preprocessing',
      title: 'Is the preprocessing certain?',
      status: 'doubtful',
      message: `Another preprocessing fits about as well and shows a larger leak: ${leaking.candidate.description}.`,
      remedy: 'Set "preprocessing" in telltale.json to what training did, and audit again.',
    }
  );
}

/** Choosing only weak attacks must not buy a `low` that the simplest attack would deny. */
export function doubtSelection({ confidence, members }: Predictions, policy: Policy): SetupResult | undefined {
  const strength = strengthOf(rocOf(confidence, members), policy, ALPHA / 2);
  if (strength.level === 'none' && rulesOutHigh(strength, policy)) return undefined;
  const finding = strength.level === 'none' ? 'cannot rule out a high risk' : `finds a ${strength.level} risk`;
  return {
    id: 'setup.selection',
    title: 'Are the chosen attacks enough?',
    status: 'doubtful',
    message: `The loss threshold was left out, and it ${finding}.`,
    remedy: `Add ${lossCheck.id} to "only", or run every check.`,
  };
}
