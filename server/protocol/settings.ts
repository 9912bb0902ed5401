import * as z from 'zod';
import { OffsetRule, Recipe, Statistic } from './recipe';
import { RuleSettings } from './rules';
import { CHECKPOINT_SETTINGS } from './settings/checkpoint';
import { COVERAGE_SETTINGS } from './settings/coverage';
import { DATA_SETTINGS } from './settings/data';
import { DIFFUSION_SETTINGS } from './settings/diffusion';
import { FEATURE_INVERSION_SETTINGS } from './settings/features';
import { FOREST_SETTINGS } from './settings/forest';
import { GRADIENT_INVERSION_SETTINGS } from './settings/gradients';
import { PRIVATE_TRAINING_SETTINGS } from './settings/private-training';
import { PROTECTION_SETTINGS } from './settings/protection';
import { SERVED_SETTINGS } from './settings/served';
import { STRUCTURE_SETTINGS } from './settings/structure';
import { REPRODUCTION_SETTINGS } from './settings/reproduction';
import { SPEECH_SETTINGS } from './settings/speech';
import { TEXT_SETTINGS } from './settings/text';
import { TUNING_SETTINGS } from './settings/tuning';
import { UNLEARNING_SETTINGS } from './settings/unlearning';
import { pathSetting } from './settings/paths';

export const SETTINGS_FILE = 'telltale.json';

export const Device = z.enum(['cpu', 'webgpu', 'cuda', 'dml', 'coreml']);
export type Device = z.infer<typeof Device>;

export const DeviceChoice = z.enum(['auto', ...Device.options]);
export type DeviceChoice = z.infer<typeof DeviceChoice>;

export const OutputKind = z.enum(['logits', 'probabilities', 'log-probabilities', 'sigmoid', 'regression']);
export type OutputKind = z.infer<typeof OutputKind>;

export const NamedPreprocessing = z.enum([
  'raw',
  'divide-255',
  'plus-minus-one',
  'mnist',
  'fashion-mnist',
  'cifar10',
  'cifar10-narrow',
  'cifar100',
  'imagenet',
  'clip',
  'standardise',
  'standardise-channels',
  'min-max',
]);
export type NamedPreprocessing = z.infer<typeof NamedPreprocessing>;

const oneOrMany = <T extends z.ZodType>(item: T) => z.union([item, z.array(item).min(1)]);

export const CustomPreprocessing = z.strictObject({
  divide: z.number().positive().optional().describe('Divide every value by this first.'),
  mean: oneOrMany(z.number()).optional().describe('Then subtract this: one value, or one a channel or column.'),
  std: oneOrMany(z.number().positive()).optional().describe('Then divide by this, given in the same way.'),
});
export type CustomPreprocessing = z.infer<typeof CustomPreprocessing>;

const Level = z.strictObject({
  auc: z.number().min(0.5).max(1).describe('Area under the ROC curve; 0.5 is guessing.'),
  tprAt1PctFpr: z.number().min(0.01).max(1).describe('Share of training records found at 1% false accusations.'),
});

export const Policy = z.strictObject({ high: Level, medium: Level });
export type Policy = z.infer<typeof Policy>;

export const DEFAULT_POLICY: Policy = {
  high: { auc: 0.6, tprAt1PctFpr: 0.05 },
  medium: { auc: 0.52, tprAt1PctFpr: 0.02 },
};

export const Settings = z
  .strictObject({
    train: pathSetting('The records the model was trained on: a table, an array file or a folder of images.'),
    test: pathSetting('Records from the same source that the model never saw.'),
    trainLabels: pathSetting('The labels of "train", when they are in a file of their own.'),
    testLabels: pathSetting('The labels of "test", when they are in a file of their own.'),
    script: pathSetting('The training script, which the audit lints and beside which the report opens.'),
    label: oneOrMany(z.string()).describe(
      'The column (or .npz array) holding the true answer; several for a regressor with several outputs. ' +
        'Without a header: "first", "last", or a position counted from 0.',
    ),
    features: z
      .array(z.string())
      .min(1)
      .describe("The columns (or .npz array) to feed the model, in the model's order."),
    classes: z
      .array(z.union([z.string(), z.number()]))
      .min(2)
      .describe("The labels, in the order of the model's outputs."),
    output: OutputKind.describe("What the model's output holds. Detected when left out."),
    outputName: z.string().describe('Which output holds the scores, when the model has several.'),
    preprocessing: z
      .union([NamedPreprocessing, CustomPreprocessing])
      .describe('What training did to the stored values. When left out, the best fit to the training data is taken.'),
    layout: z
      .enum(['channels-first', 'channels-last'])
      .describe('How colour images are ordered in the data files. Detected when left out.'),
    trainAccuracy: z
      .number()
      .min(0)
      .max(1)
      .describe(
        'The accuracy on the training data that training reported, as a fraction. It confirms that the audit feeds the model rightly.',
      ),
    slices: z.array(z.string()).describe('Columns whose groups are each checked separately, such as sex or region.'),
    references: z
      .int()
      .min(0)
      .max(1024)
      .describe('Reference models to train for LiRA, RMIA and their kin, as far as the budget allows. Default: 16.'),
    referenceModels: pathSetting(
      'A folder of your own reference checkpoints, taken in order of name. It needs "referenceMask".',
    ),
    referenceScores: pathSetting('Saved outputs of your own reference models, as .npy. It needs "referenceMask".'),
    referenceMask: pathSetting('Which records each of your reference models was trained on, as .npy or CSV.'),
    traces: pathSetting(
      "Each training record's loss at each epoch, as CSV or .npy; or a folder of per-epoch checkpoints.",
    ),
    recipe: Recipe.describe('How the model was trained, for the reference models to follow.'),
    base: pathSetting('For a fine-tuned model, the checkpoint that it started from.'),
    statistic: Statistic.describe('What LiRA and the offset attack read from an output. Default: logit.'),
    augmentations: z
      .int()
      .min(1)
      .max(8)
      .describe('Views of each image that the attacks with references try. Default: 1.'),
    offset: OffsetRule.describe('What the offset attack subtracts.'),
    ...CHECKPOINT_SETTINGS,
    ...DATA_SETTINGS,
    ...SERVED_SETTINGS,
    ...STRUCTURE_SETTINGS,
    ...FEATURE_INVERSION_SETTINGS,
    ...GRADIENT_INVERSION_SETTINGS,
    ...FOREST_SETTINGS,
    ...DIFFUSION_SETTINGS,
    ...TEXT_SETTINGS,
    ...TUNING_SETTINGS,
    ...REPRODUCTION_SETTINGS,
    ...SPEECH_SETTINGS,
    ...PROTECTION_SETTINGS,
    ...PRIVATE_TRAINING_SETTINGS,
    ...UNLEARNING_SETTINGS,
    ...COVERAGE_SETTINGS,
    also: z
      .array(z.string())
      .describe('Checks to run in full beside the usual ones, such as "reconstruction.gradients".'),
    only: z.array(z.string()).min(1).describe('Run only these checks (ids or their prefixes), with no time budget.'),
    budget: z.number().nonnegative().describe('Seconds allowed for the slow checks. Default: 60.'),
    maxRecords: z.int().min(10).describe('The most records audited from each set, drawn at random. Default: 100000.'),
    seed: z.int().min(0).max(0xffff_ffff).describe('Seed of every random choice. Default: 0.'),
    device: DeviceChoice.describe('Where the model runs. Default: auto.'),
    policy: z
      .strictObject({
        high: Level.partial().describe('The risk is high once an attack is shown to reach either figure.'),
        medium: Level.partial().describe('The risk is medium once an attack is shown to exceed either figure.'),
      })
      .partial()
      .describe('The attack strength at which the verdict becomes high or medium.'),
  })
  .partial();
export type Settings = z.infer<typeof Settings>;

/** The contents of telltale.json. */
export const SettingsFile = z.strictObject({
  $schema: z.string().optional().describe('A JSON schema, for editors that lack Telltale.'),
  version: z.literal(1).optional().describe('The version of this format.'),
  defaults: Settings.optional().describe('Settings for every checkpoint.'),
  checkpoints: z
    .record(z.string(), Settings)
    .optional()
    .describe('Settings by checkpoint path, relative to this file.'),
  rules: RuleSettings.optional().describe('The severity of each lint rule, or "off". It outranks the editor setting.'),
});
export type SettingsFile = z.infer<typeof SettingsFile>;
