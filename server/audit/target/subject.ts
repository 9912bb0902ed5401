import type { OnnxModel } from '../../models/onnx-model';
import type { Settings } from '../../protocol/settings';
import type { Engine } from '../../runtime/engine';
import type { RecordSets } from './record-sets';
import type { Target, TargetOptions } from './target';

/** Whatever is audited, opened: a checkpoint, an endpoint or saved predictions. */
export interface Subject {
  model: OnnxModel;
  /** The settings that were answered on the way. */
  found: Settings;
  engine?: Engine;
  /** The records, where they come with the subject and need not be looked for. */
  sets?: RecordSets;
  target(sets: RecordSets, options: TargetOptions): Promise<Target>;
  release(): void | Promise<void>;
}
