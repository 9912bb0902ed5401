import type { References } from '../../training/references';

export interface TrainingOptions {
  /** A time of `performance.now()`. */
  deadline: number;
  progress(done: number, of: number): void;
  /** Called with the first 2, 4, 8, … while more are still to come. */
  soFar(references: References): Promise<void>;
}
