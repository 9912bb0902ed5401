import type { Option } from 'commander';

export function servedOptions(): Option[] {
  return [];
}
