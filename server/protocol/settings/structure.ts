import * as z from 'zod';
import { pathSetting } from './paths';

export const Preset = z.enum(['default', 'output-checker']);

/** Settings for the structural checks and for attribute inference. */
export const STRUCTURE_SETTINGS = {
  preset: Preset.describe(
    'With "output-checker", a structural flag makes the risk high, and a model that cannot be assessed is never low.',
  ),
  riskAppetite: pathSetting('An ACRO risk-appetite file (YAML) with the thresholds of the structural checks.'),
  attributes: z
    .array(z.string())
    .min(1)
    .describe('The columns that attribute inference tries to work out. Default: the first 30 of each kind.'),
  attributeRecords: z
    .int()
    .min(10)
    .describe('Records from each set that attribute inference attacks. Default: as many as 300,000 queries allow.'),
};
