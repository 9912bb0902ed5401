import type { Option } from 'commander';

export function checkpointOptions(): Option[] {
  return [];
}
