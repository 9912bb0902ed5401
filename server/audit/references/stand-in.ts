import type { Predictions } from '../../models/predictions';
import type { SetupResult } from '../../protocol/report';
import { percent, plural } from '../../protocol/wording';
import { mean } from '../../stats/summaries';
import type { References } from '../../training/references';
import { lossesOf, SIGNAL_WIDTH, type Signals } from '../../training/signals';
import { favoursMembers } from '../findings/performance';

/** In accuracy; for a regressor, as a share of the held-out error. */
const [LARGEST_ACCURACY_GAP, LARGEST_ERROR_GAP] = [0.05, 0.3];

const HEADING = { id: 'setup.references', title: 'Do the reference models resemble this one?' };
const TRAIN_ALIKE =
  'Have them trained as this model was: give "recipe" in telltale.json, and "base" if it was fine-tuned, or supply your own.';
const SUPPLY_OWN =
  'They were refitted from the saved settings, without any sample weights or tuning. Supply your own with "referenceModels".';
const CHECK_YOURS =
  "Train them as this model was trained, and check that the mask's rows are in the references' order.";

/** References unlike the audited model blunt the attacks that rest on them. */
export function checkStandIns({ target, models, fault, supplied }: References, predictions: Predictions): SetupResult {
  const { task, members, nonMembers, loss } = predictions;
  // Only networks train for epochs.
  const isRefitted = models.every(({ epochs }) => epochs === 0);
  const isRegression = task === 'regression';
  const fitOf = (signals: Signals, isInside: (record: number) => boolean): number[] => {
    const first = signals.subarray(0, loss.length * SIGNAL_WIDTH);
    const values = isRegression
      ? lossesOf(first, true)
      : loss.map((_, at) => Number(first[SIGNAL_WIDTH * at] > first[SIGNAL_WIDTH * at + 1]));
    return [true, false].map((side) => mean(values.filter((_, record) => isInside(record) === side)));
  };
  const own = fitOf(target, (record) => record < members);
  const each = models.map(({ signals, inside }) => fitOf(signals, (record) => inside[record] === 1));
  const theirs = own.map((_, side) => mean(each.map((fit) => fit[side])));
  const limit = isRegression
    ? LARGEST_ERROR_GAP * own[1]
    : Math.max(LARGEST_ACCURACY_GAP, 1.5 / Math.sqrt(Math.min(members, nonMembers)));
  const isClose = own.every((value, side) => Math.abs(value - theirs[side]) <= limit);
  const [ours, others] = [own, theirs].map((fit) =>
    fit.map((value) => (isRegression ? value.toPrecision(3) : percent(value))),
  );
  const isSound = isClose && fault === undefined;
  const matters = !isSound && favoursMembers(predictions);
  const sentences = [
    fault !== undefined && `Training stopped early: ${fault}`,
    !isClose && 'The reference models are a poor stand-in.',
    `${isRegression ? 'Mean squared error' : 'Accuracy'} on training and unseen records is ${others.join(' and ')} ` +
      `over ${plural(models.length, 'reference model')}, and ${ours.join(' and ')} for this one.`,
    !isSound && !matters && 'It fits unseen records about as well as its own, which leaves them little to find.',
  ];
  return {
    ...HEADING,
    status: matters ? 'doubtful' : 'passed',
    message: sentences.filter(Boolean).join(' '),
    remedy: isSound ? undefined : supplied ? CHECK_YOURS : isRefitted ? SUPPLY_OWN : TRAIN_ALIKE,
  };
}

/** A model that cannot be trained escapes the strongest attacks, which matters if it favours its own records. */
export function doubtWithoutReferences(reason: string, predictions: Predictions): SetupResult | undefined {
  if (!favoursMembers(predictions)) return undefined;
  return {
    ...HEADING,
    status: 'doubtful',
    message: `There are none, and the model fits its training records better than others, so stronger attacks might find a leak. ${reason}`,
    remedy: 'Train reference models with your own code, and name them in "referenceModels" or "referenceScores".',
  };
}
