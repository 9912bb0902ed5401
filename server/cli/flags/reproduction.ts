import type { Option } from 'commander';

export function reproductionOptions(): Option[] {
  return [];
}
