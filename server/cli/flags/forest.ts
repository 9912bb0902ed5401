import type { Option } from 'commander';

export function forestOptions(): Option[] {
  return [];
}
