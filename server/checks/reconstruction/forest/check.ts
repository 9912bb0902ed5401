import type { Check } from '../../check';

export const FOREST_CHECKS: Check[] = [];
