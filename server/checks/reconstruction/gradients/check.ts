import type { Check } from '../../check';

export const GRADIENT_INVERSION_CHECKS: Check[] = [];
