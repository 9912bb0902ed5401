import type { Cluster } from '../../training/cluster/job-array';
import type { References } from '../../training/references';

export interface TrainingOptions {
  /** A time of `performance.now()`. */
  deadline: number;
  /** Where they train, if not on this machine. The deadline does not apply there. */
  cluster?: Cluster;
  progress(done: number, of: number): void;
  /** Called with the first 2, 4, 8, … while more are still to come. */
  soFar(references: References): Promise<void>;
}
