import { basename } from 'node:path';
import type { Forgetting, ModelAnswers } from '../../checks/unlearning/forgetting';
import { forgetMembershipCheck } from '../../checks/unlearning/membership';
import { FEWEST_MODELS } from '../../checks/unlearning/score';
import { InputError, messageOf } from '../../protocol/errors';
import type { SetupResult } from '../../protocol/report';
import type { Step } from '../plan';
import { Untrainable } from '../references/blueprint';
import type { Basis } from '../report';
import { answersIn } from './own-models';
import { runTrial, trainYardsticks } from './trained-models';

const NO_METHOD =
  'It needs a way of unlearning (--unlearning), or folders of your own models (--unlearned-models and --retrained-models).';

/** The user's folders are read at once, so that a fault in them stops the audit before its slow work. */
export async function forgettingOf(basis: Basis): Promise<Forgetting | undefined> {
  const { target, settings } = basis;
  const { forget } = target;
  const { unlearnedModels, retrainedModels, unlearning, unlearningSeconds, retrainingSeconds } = settings;
  if (!forget) {
    const folder = unlearnedModels ?? retrainedModels;
    if (folder) throw new InputError(folder, 'No forget set goes with it.', 'Pass --forget or --forget-rows.');
    return undefined;
  }
  if (unlearnedModels && (!retrainedModels || retrainedModels === unlearnedModels)) {
    const remedy = 'Name a folder of models trained without the forget set with --retrained-models.';
    throw new InputError(unlearnedModels, 'There are no retrained models to compare its models with.', remedy);
  }
  const read = async (folder: string | undefined, fewest: number): Promise<ModelAnswers[] | undefined> =>
    folder === undefined ? undefined : answersIn(folder, fewest, target, forget, settings);
  const unlearned = await read(unlearnedModels, FEWEST_MODELS);
  const retrained = await read(retrainedModels, unlearned ? FEWEST_MODELS : 1);
  const [field] = forget.slots[0].fields;
  return {
    predictions: forget.predictions,
    placeOf: (record) => `${basename(forget.files[0])}, ${field.place(forget.rows[record])}`,
    async yardsticks(progress) {
      if (!retrained)
        return trainYardsticks(basis, progress).catch((error: unknown) =>
          error instanceof Untrainable
            ? 'Telltale cannot train this model.'
            : `Training one failed: ${messageOf(error)}`,
        );
      // Compared with itself, any model would look as if it had never seen the records.
      const own = target.predictions.confidence.subarray(target.predictions.members);
      const others = retrained.filter(({ heldOut }) => heldOut.some((value, at) => !isClose(value, own[at])));
      return others.length > 0 ? others : 'Those in "retrainedModels" answer just as the audited model does.';
    },
    async trial(context) {
      if (unlearned && retrained) {
        const isTimed = unlearningSeconds !== undefined && retrainingSeconds !== undefined;
        const seconds = isTimed ? { unlearning: unlearningSeconds, retraining: retrainingSeconds } : undefined;
        return { method: 'Your unlearning', unlearned, retrained, seconds };
      }
      if (!unlearning) return NO_METHOD;
      return runTrial(basis, unlearning, context).catch((error: unknown) => {
        if (!(error instanceof Untrainable)) throw error;
        return 'Telltale cannot train this model. Supply your own with --unlearned-models and --retrained-models.';
      });
    },
  };
}

/** The forgotten records are no members, so without their own check nothing at all would look at them. */
export function doubtUnattacked(plan: Step[]): SetupResult[] {
  const { id, title } = forgetMembershipCheck;
  if (!plan.some(({ check, skipped }) => check.id === id && skipped)) return [];
  const message = 'The forget set was left out of the training records, and no attack was made on it.';
  return [{ id: 'setup.forget-set', title, status: 'doubtful', message, remedy: `Add "${id}" to "only".` }];
}

/** Within what another device's rounding would do. */
function isClose(one: number, other: number): boolean {
  return Math.abs(one - other) <= 1e-3 * (1 + Math.abs(other));
}
