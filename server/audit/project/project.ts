import { dirname, join } from 'node:path';
import { nearestSettingsFile, readSettingsFile, settingsLayers } from '../../project/settings-file';
import { InputError } from '../../protocol/errors';
import type { RuleSettings } from '../../protocol/rules';
import { DEFAULT_POLICY, SETTINGS_FILE, type Policy, type Settings } from '../../protocol/settings';
import type { AuditRequest } from '../../protocol/worker';

const DEFAULTS = { budget: 60, maxRecords: 100_000, seed: 0, device: 'auto' } satisfies Settings;

/** Every setting in force. Paths are absolute. */
export type FullSettings = Settings & Required<Pick<Settings, keyof typeof DEFAULTS>> & { policy: Policy };

export interface Project {
  /** Holds `.telltale`. */
  folder: string;
  /** May not exist yet. */
  settingsFile: string;
  settings: FullSettings;
  rules: RuleSettings;
}

/** These say which part of the training file to read. */
const NO_SPLIT = { split: undefined, trainValues: undefined, testValues: undefined, trainSheet: undefined };

/** The settings that say which data to use. Choosing other data starts them afresh. */
export const NO_DATA = {
  train: undefined,
  test: undefined,
  trainLabels: undefined,
  testLabels: undefined,
  label: undefined,
  features: undefined,
  textColumns: undefined,
  ...NO_SPLIT,
  testSheet: undefined,
} satisfies Settings;

export function openProject({
  checkpoint,
  workspace,
  config,
  fallbacks,
  overrides,
  rules,
  chooseData,
}: AuditRequest): Project {
  const existing = config ?? nearestSettingsFile(dirname(checkpoint), workspace);
  const settingsFile = existing ?? join(workspace, SETTINGS_FILE);
  const contents = existing ? readSettingsFile(existing) : {};
  const layers = [fallbacks ?? {}, ...settingsLayers(settingsFile, checkpoint, contents), overrides ?? {}];
  const settings = layers.reduce(overlay, { ...DEFAULTS, policy: DEFAULT_POLICY });
  const { high, medium } = settings.policy;
  if (medium.auc > high.auc || medium.tprAt1PctFpr > high.tprAt1PctFpr) {
    // Lowering only "high" is a fair wish, and "medium" follows it down.
    if (layers.some(({ policy }) => policy?.medium)) {
      throw new InputError(settingsFile, 'Its policy sets "medium" above "high".', 'Lower "medium" or raise "high".');
    }
    medium.auc = Math.min(medium.auc, high.auc);
    medium.tprAt1PctFpr = Math.min(medium.tprAt1PctFpr, high.tprAt1PctFpr);
  }
  return {
    folder: dirname(settingsFile),
    settingsFile,
    settings: { ...settings, ...(chooseData && NO_DATA) },
    rules: { ...rules, ...contents.rules },
  };
}

function overlay(below: FullSettings, layer: Settings): FullSettings {
  const given: Settings = Object.fromEntries(Object.entries(layer).filter(([, value]) => value !== undefined));
  const replaces = (set: 'train' | 'test'): boolean => Boolean(given[set] && below[set] && given[set] !== below[set]);
  return {
    ...below,
    // Labels in a file of their own belong to the records named with them, as do splits and sheets.
    ...(replaces('train') && { trainLabels: undefined, ...NO_SPLIT }),
    ...(replaces('train') && below.test === below.train && { test: undefined, testSheet: undefined }),
    ...(replaces('test') && { testLabels: undefined, testSheet: undefined }),
    // Either way of naming a forget set replaces the other.
    ...((given.forget ?? given.forgetRows) && { forget: undefined, forgetRows: undefined }),
    ...(given.forget && below.forget && given.forget !== below.forget && { forgetLabels: undefined }),
    ...given,
    policy: {
      high: { ...below.policy.high, ...given.policy?.high },
      medium: { ...below.policy.medium, ...given.policy?.medium },
    },
  };
}
