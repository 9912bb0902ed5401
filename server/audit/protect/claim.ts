import type { OnnxModel } from '../../models/onnx-model';
import { DefencePlan } from '../../protocol/protection';

/** The protection that a checkpoint's metadata names. Anyone can write that, so it proves nothing. */
export function claimOf({ defenceRecord }: Pick<OnnxModel, 'defenceRecord'>): DefencePlan | 'damaged' | undefined {
  if (defenceRecord === undefined) return undefined;
  try {
    return DefencePlan.parse(JSON.parse(defenceRecord));
  } catch {
    return 'damaged';
  }
}
