import { argumentOf, isCallOf, parameterOf, type Parameter } from '../../arguments';
import type { Call, Keywords } from '../../program';
import {
  FOREST_TABLE,
  NO_BOOTSTRAP,
  SMALL_LEAF,
  TREE_TABLE,
  XGBOOST_TABLE,
  type Knob,
  type Row,
  type Setting,
} from './tables';

/** One setting of a model, and where in the code it is changed. */
export interface Dial extends Parameter {
  source: Keywords;
  /** A value as the tables mean it. */
  read(value: Setting): Setting;
}

export interface TreeModel {
  call: Call;
  dials: Partial<Record<Knob, Dial>>;
  rows: Row[];
  /** The model whose table is borrowed, where none was measured for this one. */
  analogy?: string;
}

const UNLIMITED = 500;
const depthOf = (value: Setting): Setting =>
  value === null || (typeof value === 'number' && value <= 0) ? UNLIMITED : value;

export function treeModelOf(call: Call): TreeModel | undefined {
  if (call.callee === '') return undefined;
  const library = call.callee.slice(0, call.callee.indexOf('.'));
  const model = Object.hasOwn(READERS, library) ? READERS[library](call) : undefined;
  if (!model?.analogy) return model;
  const borrowed = (row: Row): Row =>
    row.rule.startsWith('risky-') ? { ...row, rule: 'risky-trees-by-analogy' } : row;
  return { ...model, rows: model.rows.map(borrowed) };
}

const READERS: Record<string, (call: Call) => TreeModel | undefined> = { sklearn, xgboost, lightgbm, catboost };

function dial(
  source: Keywords,
  names: string | string[],
  fallback: Setting,
  read: Dial['read'] = (value) => value,
  position?: number,
): Dial {
  const { name, values, argument } = parameterOf(source, names, fallback, position);
  return { name, values, argument, source, read };
}

function sklearn(call: Call): TreeModel | undefined {
  const [, family, task] =
    /^(DecisionTree|ExtraTrees?|RandomForest|(?:Hist)?GradientBoosting)(Classifier|Regressor)$/.exec(call.name) ?? [];
  // An ensemble written on scikit-learn's base classes sets its members' parameters itself.
  const isMember = call.classes.some(({ bases }) =>
    bases.some((base) => /\.Base(?:Bagging|Ensemble|Forest)$/.test(base)),
  );
  if (!family || isMember) return undefined;
  const isClassifier = task === 'Classifier';
  if (family.endsWith('Boosting')) {
    const isHist = family.startsWith('Hist');
    const dials = {
      max_depth: dial(
        call,
        'max_depth',
        isHist ? null : 3,
        limitedByLeaves(call, 'max_leaf_nodes', isHist ? 31 : null),
      ),
      n_estimators: dial(call, isHist ? 'max_iter' : 'n_estimators', 100),
      min_child_weight: dial(call, 'min_samples_leaf', isHist ? 20 : 1),
    };
    return { call, dials, rows: XGBOOST_TABLE, analogy: 'XGBoost classifiers' };
  }
  const dials = {
    max_depth: dial(call, 'max_depth', null, depthOf),
    min_samples_leaf: dial(call, 'min_samples_leaf', 1),
    min_samples_split: dial(call, 'min_samples_split', 2),
    max_features: dial(call, 'max_features', family === 'DecisionTree' ? null : isClassifier ? 'sqrt' : 1),
  };
  const isMeasured = isClassifier && !family.startsWith('Extra');
  if (family.endsWith('Tree')) {
    const splitter = dial(call, 'splitter', family === 'DecisionTree' ? 'best' : 'random');
    return {
      call,
      dials: { ...dials, splitter },
      rows: [...TREE_TABLE, ...SMALL_LEAF],
      analogy: isMeasured ? undefined : 'decision tree classifiers',
    };
  }
  const isForest = family === 'RandomForest';
  return {
    call,
    dials: {
      ...dials,
      n_estimators: dial(call, 'n_estimators', 100, undefined, 0),
      bootstrap: dial(call, 'bootstrap', isForest),
    },
    rows: [...FOREST_TABLE, ...SMALL_LEAF, ...(isForest ? NO_BOOTSTRAP : [])],
    analogy: isMeasured ? undefined : 'random forest classifiers',
  };
}

function xgboost(call: Call): TreeModel | undefined {
  const isNative = call.name === 'train';
  const source = isNative
    ? nativeParameters(call)
    : /^XGB(?:RF)?(?:Classifier|Regressor|Ranker)$/.test(call.name)
      ? call
      : undefined;
  if (!source || !growsTrees(source)) return undefined;
  // As in SACRO-ML, zero stands for the default.
  const orDefault = (fallback: number) => (value: Setting) => value || fallback;
  const dials = {
    max_depth: dial(source, 'max_depth', 6, orDefault(6)),
    n_estimators: isNative
      ? dial(call, 'num_boost_round', 10, undefined, 2)
      : dial(call, 'n_estimators', 100, orDefault(100)),
    min_child_weight: dial(source, 'min_child_weight', 1, orDefault(1)),
  };
  const regresses = isNative
    ? parameterOf(source, 'objective', 'binary:').values?.every((name) =>
        /^(?:reg|rank|count|survival):/.test(String(name)),
      )
    : call.name !== 'XGBClassifier';
  return { call, dials, rows: XGBOOST_TABLE, analogy: regresses ? 'XGBoost classifiers' : undefined };
}

function lightgbm(call: Call): TreeModel | undefined {
  const isNative = call.name === 'train';
  const source = isNative
    ? nativeParameters(call)
    : isCallOf(call, 'lightgbm', /^LGBM(?:Classifier|Regressor|Ranker)$/)
      ? call
      : undefined;
  if (!source) return undefined;
  const rounds = ['n_estimators', 'num_iterations', 'num_boost_round', 'num_round', 'num_rounds', 'num_trees'];
  const leaf = ['min_child_samples', 'min_data_in_leaf', 'min_data', 'min_samples_leaf'];
  const inCall = isNative && !rounds.some((name) => source.keywords.has(name));
  const dials = {
    max_depth: dial(source, 'max_depth', -1, limitedByLeaves(source, 'num_leaves', 31)),
    n_estimators: inCall ? dial(call, 'num_boost_round', 100, undefined, 2) : dial(source, rounds, 100),
    min_child_weight: dial(source, leaf, 20),
  };
  return { call, dials, rows: XGBOOST_TABLE, analogy: 'XGBoost classifiers' };
}

function catboost(call: Call): TreeModel | undefined {
  if (!/^CatBoost(?:Classifier|Regressor|Ranker)$/.test(call.name)) return undefined;
  const policy = parameterOf(call, 'grow_policy', 'SymmetricTree').values;
  const leaf = dial(call, ['min_data_in_leaf', 'min_child_samples'], 1);
  // Symmetric trees, the default, have no least leaf size to set.
  const fixedLeaf = { ...leaf, values: [1], argument: undefined, source: { ...call, add: () => undefined } };
  const dials = {
    max_depth: dial(call, ['depth', 'max_depth'], 6, (value) => value ?? 6, 2),
    n_estimators: dial(
      call,
      ['iterations', 'n_estimators', 'num_boost_round', 'num_trees'],
      1000,
      (value) => value ?? 1000,
      0,
    ),
    min_child_weight: policy?.every((name) => name === 'SymmetricTree') ? fixedLeaf : leaf,
  };
  return { call, dials, rows: XGBOOST_TABLE, analogy: 'XGBoost classifiers' };
}

function nativeParameters(call: Call): Keywords | undefined {
  const value = argumentOf(call, 'params', 0)?.value;
  return value?.kind === 'dict' ? value : undefined;
}

function growsTrees(source: Keywords): boolean {
  const { values, argument } = parameterOf(source, 'booster', 'gbtree');
  return !argument || (values?.some((booster) => booster !== 'gblinear') ?? false);
}

/** Eight leaves are as many as a tree of depth 3 has. */
function limitedByLeaves(source: Keywords, name: string, fallback: number | null): Dial['read'] {
  const { values } = parameterOf(source, name, fallback);
  const isSmall = values?.every((leaves) => typeof leaves === 'number' && leaves <= 8) ?? source.keywords.has(name);
  return isSmall ? () => 3 : depthOf;
}
