import type { Option } from 'commander';

export function gradientOptions(): Option[] {
  return [];
}
