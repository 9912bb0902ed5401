import * as z from 'zod';
import { pathSetting } from './paths';

export const ForestBootstrap = z.enum(['replayed', 'unknown']);

/** Settings for rebuilding a forest's training set. */
export const FOREST_SETTINGS = {
  forestSeconds: z
    .number()
    .positive()
    .describe("The time limit for rebuilding a forest's training set. Default: 5, or 45 on request."),
  forestBootstrap: ForestBootstrap.describe(
    'With "unknown", forest reconstruction does without the seeds that tell which rows each tree drew.',
  ),
  forestKnown: pathSetting("A table of the rows or columns that a forest's attacker knows, blank where unknown."),
};
