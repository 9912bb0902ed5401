import type { ClassPredictions } from '../../models/predictions';
import type { Table } from '../../protocol/evidence';
import { binColumns } from '../../stats/learners/bins';
import type { Cohort } from '../../stats/learners/cohort';
import { crossFit, FOLDS } from '../../stats/learners/cross-fit';
import { membersAmong, stratifiedSplit } from '../../stats/learners/folds';
import { forestLearner } from '../../stats/learners/forest';
import type { Learner } from '../../stats/learners/learner';
import { type Matrix, matrixOfColumns } from '../../stats/learners/matrix';
import { mean } from '../../stats/summaries';
import { indices, type Random } from '../../stats/random';
import type { Check, CheckContext, CheckOutput } from '../check';
import { auditedCohort } from './audited-cohort';
import { type SacromlMetrics, sacromlMetrics } from './sacroml-metrics';
import { sacromlSummary, SIGNIFICANCE } from './sacroml-summary';
import { tooFewToFit } from './too-few';
import { topLogProbabilities } from './top-classes';

const REPETITIONS = 10;
/** Each repetition holds out one part. */
const PARTS = 5;
const FOREST = { trees: 100, maxDepth: 5, minSamplesSplit: 20, minSamplesLeaf: 10 };
const MOST_CLASSES = 100;
const MOST_CURVE_POINTS = 32;

/** SACRO-ML's attack: a forest learns membership from the sorted probabilities, without the true labels. */
export const worstCaseCheck = {
  id: 'membership.worst-case',
  title: 'SACRO-ML worst case',
  threat: "The model's probabilities, with most records already known to be in or out of the training data.",
  needs: ['probabilities'],
  cost: 'slow',
  run({ predictions, random, progress }: Pick<CheckContext, 'predictions' | 'random' | 'progress'>): CheckOutput {
    if (predictions.task !== 'classification') return { attacks: [] };
    const refusal = tooFewToFit(predictions);
    if (refusal) return refusal;

    let fits = 0;
    const onFit = () => progress(++fits / (2 * REPETITIONS + FOLDS));
    const { members } = predictions;
    const cohort = auditedCohort(predictions);
    // Trees see only order, and logarithms keep apart the probabilities that would round to 0 or 1.
    const features = topLogProbabilities(predictions, MOST_CLASSES);
    const attacker = forestLearner(binColumns(features), members, FOREST);
    const dummyAttacker = forestLearner(binColumns(dummyFeatures(features.rows, random)), members, FOREST);
    const real = repeatAttack(attacker, cohort, random, onFit);
    const dummy = repeatAttack(dummyAttacker, cohort, random, onFit);
    // The repetitions overlap, so their pooled scores would overstate the evidence. The verdict gets its own.
    const { scores } = crossFit(attacker, { cohort, mostFitted: Infinity, onFold: onFit }, random);

    return {
      attacks: [{ id: worstCaseCheck.id, title: worstCaseCheck.title, scores }],
      metrics: {
        meanAuc: meanOf(real, 'AUC'),
        meanAccuracy: meanOf(real, 'ACC'),
        meanAdvantage: meanOf(real, 'Advantage'),
        meanTpr: meanOf(real, 'TPR'),
        meanFpr: meanOf(real, 'FPR'),
        meanFdif01: meanOf(real, 'FDIF01'),
        baselineMeanAuc: meanOf(dummy, 'AUC'),
      },
      evidence: [comparison(real, dummy)],
      details: {
        attack_params: { n_reps: REPETITIONS, n_dummy_reps: 1, test_prop: 1 / PARTS, p_thresh: SIGNIFICANCE },
        global_metrics: sacromlSummary(real),
        baseline_global_metrics: sacromlSummary(dummy),
        ...yeomRates(predictions),
        attack_experiment_logger: instanceLog(real),
        dummy_attack_experiments_logger: { dummy_attack_metrics_experiment_0: instanceLog(dummy) },
      },
    };
  },
} satisfies Check;

function repeatAttack(attacker: Learner, cohort: Cohort, random: Random, onFit: () => void): SacromlMetrics[] {
  const rows = indices(cohort.originals.length);
  return Array.from({ length: REPETITIONS }, () => {
    const { fitted, heldOut } = stratifiedSplit(rows, cohort, PARTS, random);
    const chances = attacker(fitted, random)(heldOut);
    onFit();
    return sacromlMetrics(chances, membersAmong(heldOut, cohort.members));
  });
}

/** Sorted two-class probabilities, drawn alike for members and non-members, so that there is nothing to find. */
function dummyFeatures(rows: number, random: Random): Matrix {
  const larger = new Float64Array(rows).map(() => 0.5 + random.next() / 2);
  return matrixOfColumns([larger, larger.map((probability) => 1 - probability)]);
}

/** The rates of the attack that calls a record a member whenever the model gets it right. */
function yeomRates({ labels, predicted, members }: ClassPredictions) {
  const right = labels.map((label, record) => (label === predicted[record] ? 1 : 0));
  const [tpr, fpr] = [mean(right.subarray(0, members)), mean(right.subarray(members))];
  return { yeom_tpr: tpr, yeom_fpr: fpr, yeom_advantage: tpr - fpr };
}

function meanOf(repetitions: SacromlMetrics[], name: Exclude<keyof SacromlMetrics, 'fpr' | 'tpr' | 'roc_thresh'>) {
  return mean(repetitions.map((metrics) => metrics[name]));
}

function comparison(real: SacromlMetrics[], dummy: SacromlMetrics[]): Table {
  const rowOf = (name: string, repetitions: SacromlMetrics[]) => [
    name,
    meanOf(repetitions, 'AUC'),
    meanOf(repetitions, 'FMAX01'),
    sacromlSummary(repetitions).n_sig_auc_p_vals_corrected,
  ];
  return {
    kind: 'table',
    title: 'The same attack on this model and on random numbers',
    caption:
      `Averages over ${REPETITIONS} tries, each tested on records the attacker had not seen. ` +
      'Random numbers cannot leak, so their row shows what luck alone gives.',
    columns: [
      { label: 'Attack on' },
      { label: 'AUC (0.5 is guessing)', format: 'decimal' },
      { label: 'Training records in its most suspected tenth', format: 'percent' },
      { label: 'Tries that beat luck', format: 'count' },
    ],
    rows: [rowOf('This model', real), rowOf('Random numbers', dummy)],
  };
}

function instanceLog(repetitions: SacromlMetrics[]) {
  const forReport = (value: number | number[]) => {
    if (Array.isArray(value)) return thinned(value);
    return Number.isFinite(value) ? value : null;
  };
  const instances = repetitions.map((metrics, index) => [
    `instance_${index}`,
    Object.fromEntries(Object.entries(metrics).map(([name, value]) => [name, forReport(value)])),
  ]);
  return { attack_instance_logger: Object.fromEntries(instances) };
}

/** Twenty whole curves would swamp the report. The points kept are densest at low false-positive rates. */
function thinned(curve: number[]): number[] {
  if (curve.length <= MOST_CURVE_POINTS) return curve;
  return Array.from({ length: MOST_CURVE_POINTS }, (_, step) => {
    const along = step / (MOST_CURVE_POINTS - 1);
    return curve[step + Math.round((curve.length - MOST_CURVE_POINTS) * along ** 3)];
  });
}
