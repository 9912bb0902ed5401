import type { Predictions } from '../../models/predictions';
import type { Settings } from '../../protocol/settings';
import type { Specimen } from '../specimen';

/** A forget set, and the models with which to judge whether it was forgotten. */
export interface Forgetting {
  /** What the audited model says of the forgotten records. */
  predictions: Predictions;
  /** Where a forgotten record stands in its file. */
  placeOf(record: number): string;
  /** A few models that never saw the forget set, or why there are none. */
  yardsticks(progress: Waiting['progress']): Promise<ModelAnswers[] | string>;
  /** Many unlearned and retrained models, or why there are none. */
  trial(context: Waiting): Promise<Trial | string>;
}

/** As in a check's context. */
export interface Waiting {
  progress(fraction: number): void;
  confirm(estimate: string): Promise<boolean>;
}

/** One model's `confidence` in each record, as `Predictions` has it. */
export interface ModelAnswers {
  forgotten: Float64Array;
  heldOut: Float64Array;
  accuracy: { retained: number; heldOut: number; forgotten: number };
}

export interface Trial {
  /** What the unlearned models are called. */
  method: string;
  unlearned: ModelAnswers[];
  retrained: ModelAnswers[];
  /** The same models before unlearning, where Telltale trained them. */
  originals?: ModelAnswers[];
  /** For one model. */
  seconds?: { unlearning: number; retraining: number };
}

export function withoutForgetSet(_: Specimen, { forget, forgetRows }: Settings): string | undefined {
  return (forget ?? forgetRows) ? undefined : 'It needs a forget set. Name one with --forget or --forget-rows.';
}
