import { basename } from 'node:path';
import { InputError } from '../../protocol/errors';
import { plural } from '../../protocol/wording';
import type { References } from '../../training/references';
import type { FullSettings } from '../project/project';
import type { Target } from '../target/target';
import { requireAligned } from './alignment';
import { temperCertainty } from './certainty';
import { readMask } from './mask';
import { checkpointSignals, savedSignals } from './own-signals';

/** References that the user trained, from their checkpoints or their saved outputs. */
export async function ownReferences(target: Target, settings: FullSettings): Promise<References> {
  const { referenceModels, referenceScores, referenceMask } = settings;
  const source = referenceModels ?? referenceScores;
  if (source === undefined) {
    const remedy = 'Set "referenceModels" or "referenceScores".';
    throw new InputError(referenceMask ?? 'referenceMask', 'No references go with this mask.', remedy);
  }
  if (referenceModels !== undefined && referenceScores !== undefined)
    throw new InputError(referenceScores, 'Both "referenceScores" and "referenceModels" are set.', 'Keep one of them.');
  if (referenceMask === undefined) {
    const remedy = 'Set "referenceMask", or pass --reference-mask.';
    throw new InputError(source, 'Nothing says which records each reference was trained on.', remedy);
  }

  const mask = await readMask(referenceMask, target);
  const read = referenceModels === undefined ? savedSignals : checkpointSignals;
  const given = await read(source, target, settings);
  const own = target.predictions.task === 'classification' ? temperCertainty(given) : given;
  if (own.models.length !== mask.length) {
    const problem = `It describes ${plural(mask.length, 'reference')}, and ${basename(source)} holds ${own.models.length}.`;
    throw new InputError(referenceMask, problem, 'Give each reference one row, in the same order.');
  }
  const models = own.models.map((signals, at) => ({ signals, inside: mask[at], epochs: 0 }));
  const references = { views: 1, supplied: true, target: own.target, models };
  requireAligned(references, source, referenceMask);
  return references;
}
