import { walkTree, type TreeEnsemble } from '../../graph/trees';
import {
  FOREST_TABLE,
  TREE_TABLE,
  XGBOOST_TABLE,
  type Knob,
  type Row,
  type Setting,
} from '../../lint/rules/trees/tables';
import type { Origin } from '../../models/origin';
import type { CheckContext } from '../check';
import { trainingAnswers } from './answers';
import { NO_MODEL_FILE, structuralCheck } from './rule';
import { hasTrees, UNREADABLE_TREES, woodlandOf, type Family, type Woodland } from './woodland';

type Knobs = Partial<Record<Knob, Setting>>;

const TABLES: Record<Family, { rows: Row[]; estimator: string; models: string }> = {
  tree: { rows: TREE_TABLE, estimator: 'DecisionTreeClassifier', models: 'decision tree classifiers' },
  forest: { rows: FOREST_TABLE, estimator: 'RandomForestClassifier', models: 'random forest classifiers' },
  boosted: { rows: XGBOOST_TABLE, estimator: 'XGBClassifier', models: 'XGBoost classifiers' },
};

/** For a setting that is not known: a value from each range that the tables tell apart, the usual default first. */
const POSSIBLE: Knobs[][] = (
  [
    ['min_samples_leaf', [1, 8, 16]],
    ['min_samples_split', [2, 16]],
    ['min_child_weight', [1, 2, 4, 7]],
    ['max_features', ['sqrt', null]],
    ['splitter', ['best', 'random']],
    ['bootstrap', [true, false]],
  ] satisfies [Knob, Setting[]][]
).map(([knob, values]) => values.map((value) => ({ [knob]: value })));

export const unnecessaryRiskCheck = structuralCheck('unnecessaryRisk', {
  title: 'Unnecessary risk',
  irrelevance: (specimen) =>
    specimen.graph && !hasTrees(specimen) ? 'Its rules are for trees, and this model has none.' : undefined,
  async assess(context) {
    const { specimen } = context;
    const { origin } = specimen;
    const woodland = woodlandOf(specimen);
    if (!woodland) return { cannot: specimen.graph ? UNREADABLE_TREES : NO_MODEL_FILE };
    if (!woodland.family)
      return { cannot: 'This cannot be assessed: there are no rules for trees combined in this way.' };
    const { rows, estimator, models } = TABLES[woodland.family];
    const used = new Set(rows.flatMap(({ cells }) => Object.keys(cells)));
    const all = { ...(await shownKnobs(context, woodland)), ...(origin && statedKnobs(origin, woodland.family)) };
    const known: Knobs = Object.fromEntries(Object.entries(all).filter(([knob]) => used.has(knob)));
    const listed = Object.entries(known)
      .map(([knob, value]) => `${knob} ${inPython(value)}`)
      .join(', ');

    const open = POSSIBLE.filter(([first]) => Object.keys(first).every((knob) => used.has(knob) && !(knob in known)));
    const completions = open.reduce(
      (sets, values) => sets.flatMap((set) => values.map((value) => ({ ...set, ...value }))),
      [known],
    );
    const answers = completions.map((knobs) => rows.some((row) => holds(row, knobs)));
    const [flagged] = answers;
    if (answers.includes(!flagged)) {
      const missing = open.flatMap(([first]) => Object.keys(first)).join(', ');
      const usual = woodland.family === 'tree' || !flagged ? '' : " At the library's defaults it would be flagged.";
      const cure = origin ? '' : ' Audit the pickled model to settle it.';
      return { cannot: `This cannot be assessed: the model shows ${listed}, but not ${missing}.${usual}${cure}` };
    }
    const isMeasured = origin ? origin.estimator === estimator : specimen.task === 'classification';
    return {
      flagged,
      summary:
        `${origin ? 'Its settings' : 'The settings that its trees show'} (${listed}) are ${flagged ? '' : 'not '}among those on which attacks did best in a published study` +
        (isMeasured ? ` of ${models}.` : `. That study was of ${models}, so this is by analogy.`),
      remedy:
        'Limit the depth: a max_depth of 3 clears every rule. The warnings in the training script offer smaller changes.',
      metrics: { trees: woodland.trees, deepestTree: woodland.depth },
      details: { settings: known, byAnalogy: !isMeasured },
    };
  },
});

function holds({ cells }: Row, knobs: Knobs): boolean {
  const depth = knobs.max_depth;
  const read: Knobs = { ...knobs, max_depth: typeof depth === 'number' && depth > 0 ? depth : Infinity };
  return Object.entries(cells).every(([knob, test]) => test(read[knob as Knob] ?? null));
}

/** The tightest settings that these trees fit. */
async function shownKnobs(
  { specimen, predictions }: CheckContext,
  { family, ensemble, trees, depth }: Woodland,
): Promise<Knobs> {
  // Boosting grows a tree for each class in every round.
  const aRound = family === 'boosted' && predictions.width > 2 ? predictions.width : 1;
  const knobs = { max_depth: Math.max(1, depth), n_estimators: Math.round(trees / aRound) };
  const { leaves } = family === 'tree' ? await trainingAnswers(specimen, predictions) : {};
  return { ...knobs, ...(ensemble && leaves && leastSizes(ensemble, leaves)) };
}

function leastSizes(tree: TreeEnsemble, leaves: Int32Array): Knobs {
  const sizes = new Uint32Array(tree.nodes.length);
  for (const leaf of leaves) sizes[leaf]++;
  let [leaf, split] = [leaves.length, leaves.length];
  for (const at of walkTree(tree, tree.roots[0]).places.reverse()) {
    const { test, ifTrue, ifFalse } = tree.nodes[at];
    if (test) split = Math.min(split, (sizes[at] = sizes[ifTrue] + sizes[ifFalse]));
    else leaf = Math.min(leaf, sizes[at]);
  }
  return { min_samples_leaf: leaf, min_samples_split: split };
}

function statedKnobs({ library, hyperparameters: stated }: Origin, family: Family): Knobs {
  if (family !== 'boosted') return stated;
  if (library === 'xgboost' && 'max_depth' in stated) {
    // As in SACRO-ML, None and zero both stand for the default.
    return {
      max_depth: stated.max_depth || 6,
      n_estimators: stated.n_estimators || 100,
      min_child_weight: stated.min_child_weight || 1,
    };
  }
  // Other boosters bound their trees by leaves or stop early, and XGBoost's own formats keep no settings, so depth
  // and number are read from the trees.
  const leaf =
    library === 'xgboost'
      ? stated.min_child_weight
      : (stated.min_child_samples ?? stated.min_data_in_leaf ?? stated.min_samples_leaf);
  return typeof leaf === 'number' ? { min_child_weight: leaf } : {};
}

function inPython(value: Setting): string {
  return value === null ? 'None' : typeof value === 'boolean' ? (value ? 'True' : 'False') : String(value);
}
