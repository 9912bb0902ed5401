import type { Option } from 'commander';

export function diffusionOptions(): Option[] {
  return [];
}
