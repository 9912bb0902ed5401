import type { Option } from 'commander';

export function speechOptions(): Option[] {
  return [];
}
