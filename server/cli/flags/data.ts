import type { Option } from 'commander';

export function dataOptions(): Option[] {
  return [];
}
