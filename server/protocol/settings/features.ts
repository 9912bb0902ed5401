import * as z from 'zod';

export const FEATURE_INVERSION_SETTINGS = {
  layer: z.string().min(1).describe('The layer whose output feature inversion starts from.'),
};
