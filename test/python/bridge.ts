// Lets the Python tests call Telltale. Each line in is `[name, argument]` as JSON, and each line out is the answer.
import { createInterface } from 'node:readline';
import { attackRScores, liraScores, offsetScores, rmiaScores } from '../../server/checks/membership/calibrated/scores';
import { entropyCheck } from '../../server/checks/membership/entropy';
import { lossCheck } from '../../server/checks/membership/loss';
import { riskScores } from '../../server/checks/membership/risk-score';
import { sacromlMetrics } from '../../server/checks/membership/sacroml-metrics';
import { type Repetition, sacromlSummary } from '../../server/checks/membership/sacroml-summary';
import { trainedCheck } from '../../server/checks/membership/trained';
import { worstCaseCheck } from '../../server/checks/membership/worst-case';
import { Linter } from '../../server/lint/linter';
import { TORCH_DECAY } from '../../server/lint/rules/neural/optimizers';
import { classPredictions } from '../../server/models/predictions';
import { type Accounting, epsilonSpent, noiseForEpsilon } from '../../server/stats/accountant';
import { rateLowerLimit, rateUpperLimit } from '../../server/stats/distributions';
import { epsilonByMethod } from '../../server/stats/epsilon';
import { aucEstimate, type Tails, tprEstimate } from '../../server/stats/intervals';
import { binColumns } from '../../server/stats/learners/bins';
import { forestLearner } from '../../server/stats/learners/forest';
import { knnLearner } from '../../server/stats/learners/knn';
import { logisticLearner } from '../../server/stats/learners/logistic';
import { mlpLearner } from '../../server/stats/learners/mlp';
import { Random } from '../../server/stats/random';
import { advantageOf, aucOf, rocOf, tprAtFpr } from '../../server/stats/roc';
import { textCalls } from './text-calls';

interface Scored {
  scores: number[];
  members: number;
}

const CHECKS = [lossCheck, entropyCheck, trainedCheck, worstCaseCheck];

const calls = {
  ...textCalls,
  roc({ scores, members, fprs }: Scored & { fprs: number[] }) {
    const roc = rocOf(scores, members);
    return { ...roc, auc: aucOf(roc), advantage: advantageOf(roc), tprs: fprs.map((fpr) => tprAtFpr(roc, fpr)) };
  },
  aucEstimate: ({ scores, members, ...tails }: Scored & Tails) => aucEstimate(rocOf(scores, members), tails),
  tprEstimate: ({ scores, members, fpr, ...tails }: Scored & Tails & { fpr: number }) =>
    tprEstimate(rocOf(scores, members), fpr, tails),
  rateLimits: ({ hits, trials, tail }: { hits: number; trials: number; tail: number }) => [
    rateLowerLimit(hits, trials, tail),
    rateUpperLimit(hits, trials, tail),
  ],
  calibrated({ target, references, inside }: { target: number[]; references: number[][]; inside: number[][] }) {
    const among = (side: number) => (at: number) =>
      references.filter((_, model) => inside[model][at] === side).map((row) => row[at]);
    const seen = { records: target.length, target: Float64Array.from(target), inside: among(1), outside: among(0) };
    const lira = (['online', 'offline'] as const).flatMap((mode) =>
      (['fixed', 'per-record'] as const).map((spread) => [`${mode} ${spread}`, liraScores(seen, mode, spread)]),
    );
    return {
      ...Object.fromEntries(lira),
      offset: offsetScores(seen, {}),
      medianOffset: offsetScores(seen, { from: 'out', centre: 'median' }),
      rmia: rmiaScores(seen, 'online'),
      offlineRmia: rmiaScores(seen, 'offline'),
      attackR: attackRScores(seen),
    };
  },
  epsilonByMethod: ({ scores, members }: Scored) => epsilonByMethod(rocOf(scores, members)),
  riskScores: ({ scores, members }: Scored) => riskScores(Float64Array.from(scores), members),
  sacromlMetrics: ({ scores, members }: Scored) => sacromlMetrics(Float64Array.from(scores), members),
  sacromlSummary: ({ repetitions }: { repetitions: Repetition[] }) => sacromlSummary(repetitions),
  epsilonSpent: ({ noise, ...accounting }: Accounting & { noise: number }) => epsilonSpent(noise, accounting),
  noiseForEpsilon: ({ epsilon, ...accounting }: Accounting & { epsilon: number }) =>
    noiseForEpsilon(epsilon, accounting),
  torchDecay: () => TORCH_DECAY,

  async lint({ scripts }: { scripts: string[] }) {
    const linter = await Linter.create();
    const results = scripts.map((script) => linter.analyse(script, 'python'));
    linter.dispose();
    return results.map(({ findings, hints }) => ({
      rules: findings.flatMap(({ rule, alsoBreaks }) => [rule, ...alsoBreaks]),
      hints: hints.map(({ label }) => label),
    }));
  },

  check(request: { id: string; probabilities: number[][]; labels: number[]; members: number }) {
    const { id, probabilities, labels, members } = request;
    const predictions = classPredictions(probabilities.flat(), 'probabilities', Int32Array.from(labels), members);
    return CHECKS.find((check) => check.id === id)?.run({ predictions, random: new Random(0), progress() {} });
  },

  learn(request: {
    name: 'logistic' | 'knn' | 'mlp' | 'forest';
    /** The learner's one setting: its penalty, neighbours, hidden units or depth. */
    setting: number;
    features: number[][];
    members: number;
    fitted: number[];
    heldOut: number[];
  }) {
    const { name, setting, features, members, fitted, heldOut } = request;
    const matrix = { rows: features.length, columns: features[0].length, values: Float32Array.from(features.flat()) };
    const forest = { trees: 100, maxDepth: setting, minSamplesSplit: 20, minSamplesLeaf: 10 };
    const learner = {
      logistic: logisticLearner(matrix, members, setting),
      knn: knnLearner(matrix, members, setting),
      mlp: mlpLearner(matrix, members, { hidden: setting, penalty: 0.5 }),
      forest: forestLearner(binColumns(matrix), members, forest),
    }[name];
    return learner(Uint32Array.from(fitted), new Random(0))(Uint32Array.from(heldOut));
  },
};

createInterface({ input: process.stdin }).on('line', async (line) => {
  const [name, argument]: [keyof typeof calls, never] = JSON.parse(line);
  const plain = (_: string, value: unknown) => (ArrayBuffer.isView(value) ? Object.values(value) : value);
  console.log(JSON.stringify(await calls[name](argument), plain));
});
