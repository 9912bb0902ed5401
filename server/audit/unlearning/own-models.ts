import type { ModelAnswers } from '../../checks/unlearning/forgetting';
import type { Predictions } from '../../models/predictions';
import { InputError } from '../../protocol/errors';
import { mean } from '../../stats/summaries';
import type { FullSettings } from '../project/project';
import { checkpointsIn, predictionsOf } from '../references/checkpoints';
import type { Forgotten } from '../target/forget-set';
import type { Target } from '../target/target';

/** What each checkpoint in one of the user's folders says. */
export async function answersIn(
  folder: string,
  fewest: number,
  target: Target,
  forget: Forgotten,
  settings: FullSettings,
): Promise<ModelAnswers[]> {
  if (!target.model.program) {
    const problem = 'Its checkpoints can be run only beside an audited checkpoint, whose inputs they share.';
    throw new InputError(folder, problem, 'Audit one of the unlearned checkpoints itself.');
  }
  const answers: ModelAnswers[] = [];
  for (const checkpoint of await checkpointsIn(folder, fewest, target.model, settings)) {
    const both = await predictionsOf(checkpoint, { ...target, train: forget }, settings, target.test.rows);
    const retained = await predictionsOf(checkpoint, target, settings, new Uint32Array());
    const { confidence, members } = both;
    answers.push({
      forgotten: confidence.subarray(0, members),
      heldOut: confidence.subarray(members),
      accuracy: {
        retained: mean(hitsOf(retained)),
        heldOut: mean(hitsOf(both).subarray(members)),
        forgotten: mean(hitsOf(both).subarray(0, members)),
      },
    });
  }
  return answers;
}

/** A regressor has none. */
function hitsOf(predictions: Predictions): Float64Array {
  return predictions.loss.map((_, at) =>
    Number(predictions.task === 'classification' && predictions.predicted[at] === predictions.labels[at]),
  );
}
