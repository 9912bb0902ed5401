/** What a model's own library knows of it, and its ONNX form does not. */
export interface Origin {
  library: 'pytorch' | 'scikit-learn' | 'xgboost' | 'lightgbm' | 'keras';
  /** The class's name; of a pipeline, the last step's. */
  estimator: string;
  isPipeline: boolean;
  /**
   * As `get_params` gives them for that class. Null stands for None, and a nested estimator is its class's name.
   * A setting that the file does not record is absent: XGBoost's own formats keep only `objective` and `n_estimators`.
   */
  hyperparameters: Record<string, string | number | boolean | null>;
  /** For a network, the elements of its trainable tensors. */
  weights?: number;
  /** What the helper needs to load the checkpoint again. */
  saved?: { format: string; sha256: string };
  /** For scikit-learn's trees and forests, alone or at the end of a pipeline. It reads a file when called. */
  forest?(): Forest;
  /** For k-NN and SVM models. It reads a file when called. */
  storedRows?(): StoredRows;
}

/** Arguments that shape no weight may have been read from a script's defaults, so the reader is shown them all. */
export function rebuildingNotes(origin: Origin | undefined): string[] {
  const given = origin?.library === 'pytorch' ? Object.entries(origin.hyperparameters) : [];
  if (given.length === 0) return [];
  // A checkpoint's hyperparameters can include paths and tokens, which no report should hold.
  const shown = (name: string, value: unknown): string =>
    typeof value === 'string' && (!/^[\w,.-]{0,20}$/.test(value) || /token|key|secret|pass/i.test(name))
      ? '…'
      : JSON.stringify(value);
  const call = `${origin?.estimator}(${given.map(([name, value]) => `${name}=${shown(name, value)}`).join(', ')})`;
  return [`The network was rebuilt as ${call}. If training used other values, set "modelArguments".`];
}

export interface Forest {
  /** The rows that it was fitted on. For a lone tree, those of a weight above zero. */
  records: number;
  /** Of the trees' inputs, which in a pipeline are the outputs of the steps before. */
  featureCount: number;
  featureNames: string[] | null;
  /** Null for a regressor. */
  classes: string[] | null;
  bagging: boolean;
  trees: FittedTree[];
}

/** Arrays by node, the root first. A record goes left when its value, as float32, is at most the threshold. */
export interface FittedTree {
  /** -1 at a leaf. */
  left: number[];
  right: number[];
  feature: number[];
  threshold: number[];
  /** 1 where a missing value goes left. Absent before scikit-learn 1.3. */
  missingLeft?: number[];
  /** The distinct training rows that reach the node: `n_node_samples`. */
  samples: number[];
  /** By class, weighted by bootstrap draws and by any class or sample weights. A regressor has one total. */
  counts: number[][];
  /** How often each training row was drawn for this tree. Null without bagging, or where it cannot be replayed. */
  draws: number[] | null;
}

/** Training rows as the estimator holds them, which in a pipeline is after the steps before it. */
export interface StoredRows {
  rows: number[][];
  /** For an SVM, each row's place in the training data. Null for k-NN, which holds them all, in order. */
  indices: number[] | null;
}
