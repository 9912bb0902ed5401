import type { Check } from '../../check';

export const FEATURE_INVERSION_CHECKS: Check[] = [];
