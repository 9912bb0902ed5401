import type { ReleaseAdvice } from '../../protocol/imported';
import { meanIn, numberIn, numbersIn, resultsOf, type Run } from './log';
import { raisedFlags } from './other-attacks';

/** The constants of SACRO-ML's report formatter. */
const [SIGNIFICANCE, MOST_SIGNIFICANT_SHARE, HIGHEST_AUC, SMALLEST_LEAF] = [0.05, 0.1, 0.65, 5];
const ROW_KEEPERS = new Map([
  ['SVC', 'a support vector machine'],
  ['KNeighborsClassifier', 'a nearest-neighbour classifier'],
]);

/** SACRO-ML's release rules, applied to each run alone. Its formatter carries significant tries on to later runs. */
export function releaseAdvice(runs: { run: Run; title: string }[]): ReleaseAdvice {
  const advice: ReleaseAdvice = { reject: [], against: [], inFavour: [], unweighed: [] };
  const say = (list: keyof ReleaseAdvice, reason: string): void => {
    if (!advice[list].includes(reason)) advice[list].push(reason);
  };
  for (const { run, title } of runs) {
    const keeper = ROW_KEEPERS.get(run.metadata.target_model ?? '');
    if (keeper) say('reject', `The model is ${keeper}, which keeps training records inside it.`);

    const leaf = numberIn(run.metadata.target_model_params, 'min_samples_leaf');
    if (leaf !== null) {
      const [list, place] =
        leaf < SMALLEST_LEAF ? (['against', 'under'] as const) : (['inFavour', 'at least'] as const);
      say(list, `The smallest leaf allowed (min_samples_leaf) is ${leaf}, which is ${place} ${SMALLEST_LEAF}.`);
    }

    const tries = numbersIn(run.instances, 'P_HIGHER_AUC').length;
    const significant = run.instances.filter((one) => (numberIn(one, 'P_HIGHER_AUC') ?? 1) < SIGNIFICANCE);
    if (tries > 0) {
      const once = significant.length > 0 ? 'it beat luck' : 'it did not beat luck';
      const outcome = tries > 1 ? `${significant.length} of ${tries} tries beat luck` : once;
      say(significant.length / tries > MOST_SIGNIFICANT_SHARE ? 'against' : 'inFavour', `${title}: ${outcome}.`);
    }
    const auc = meanIn(significant, 'AUC');
    if (auc !== null) {
      const subject = tries > 1 ? 'the mean AUC of the tries that beat luck' : 'its AUC';
      const [list, place] = auc > HIGHEST_AUC ? (['against', 'above'] as const) : (['inFavour', 'not above'] as const);
      say(list, `${title}: ${subject} is ${auc.toFixed(3)}, ${place} ${HIGHEST_AUC}.`);
    }

    const results = resultsOf(run);
    const flags = raisedFlags(results);
    if (flags.length > 0) say('unweighed', `${title} flags: ${flags.join(', ')}.`);
    if (results.data_leakage_confirmed) say('unweighed', `${title}: training records were found inside the model.`);
    if (run.status === 'failed') say('unweighed', `${title}: the attack failed to run.`);
  }
  return advice;
}
