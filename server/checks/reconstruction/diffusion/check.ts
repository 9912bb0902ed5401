import type { Check } from '../../check';

export const DIFFUSION_CHECKS: Check[] = [];
