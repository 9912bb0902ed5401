import { existsSync } from 'node:fs';
import { rememberSettings, settingsLayers } from '../../project/settings-file';
import type { Report } from '../../protocol/report';
import type { Settings } from '../../protocol/settings';
import { PRIVATE_TRAINING_SETTINGS } from '../../protocol/settings/private-training';
import { PROTECTION_SETTINGS } from '../../protocol/settings/protection';
import { UNLEARNING_SETTINGS } from '../../protocol/settings/unlearning';
import type { FullSettings, Project } from '../project/project';

/** They say how to protect, and change no audit. */
export const OF_THE_METHOD = Object.keys({ ...PROTECTION_SETTINGS, ...PRIVATE_TRAINING_SETTINGS });
export const OF_UNLEARNING = Object.keys(UNLEARNING_SETTINGS);
/** True of the original, and not of a model trained anew. */
const OF_THE_ORIGINAL = ['trainAccuracy', 'traces', 'script', 'referenceModels', 'referenceScores', 'referenceMask'];
/** Given for one run, these must not weaken every later audit. */
const OF_ONE_RUN = ['only', 'also', 'budget', 'references', 'maxRecords', 'device', 'seed'];
/** The second audit has two sets of references to train, and the protected ones are slower. */
const SECOND_BUDGET = 5;

export function omitting<T extends Settings>(settings: T, names: string[]): T {
  const kept = Object.entries(settings).filter(([name, value]) => value !== undefined && !names.includes(name));
  return Object.fromEntries(kept) as T;
}

/** A comparison is fair only if the second audit has as many references as the first. */
export function settingsAfter(settings: FullSettings, { references }: Report): FullSettings {
  const matched = references?.trainable && references.count > 0;
  return {
    ...omitting(settings, OF_THE_ORIGINAL),
    ...(matched && { references: references.count, budget: SECOND_BUDGET * settings.budget }),
  };
}

/** Gives the new checkpoint an entry in telltale.json, so that it can be audited with no flags. */
export function carryOver({ settingsFile }: Project, from: string, to: string, flags: Settings, found: Settings): void {
  const entryOf = (checkpoint: string): Settings =>
    existsSync(settingsFile) ? settingsLayers(settingsFile, checkpoint)[1] : {};
  const given = { ...entryOf(from), ...omitting(flags, OF_ONE_RUN), ...found };
  // An earlier file of this name may have left an entry behind.
  const stale = Object.fromEntries(Object.keys(entryOf(to)).map((name) => [name, undefined]));
  rememberSettings(settingsFile, to, { ...stale, ...omitting(given, [...OF_THE_METHOD, ...OF_THE_ORIGINAL]) });
}
