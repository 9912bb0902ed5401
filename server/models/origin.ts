/** What a model's own library knows of it, and its ONNX form does not. */
export interface Origin {
  library: 'pytorch' | 'scikit-learn' | 'xgboost' | 'lightgbm' | 'keras';
  /** The class's name; of a pipeline, the last step's. */
  estimator: string;
  isPipeline: boolean;
  /** As `get_params` gives them for that class. Null stands for None, and a nested estimator is its class's name. */
  hyperparameters: Record<string, string | number | boolean | null>;
  /** For a network, the elements of its trainable tensors. */
  weights?: number;
}
