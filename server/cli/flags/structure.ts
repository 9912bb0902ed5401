import type { Option } from 'commander';

export function structureOptions(): Option[] {
  return [];
}
