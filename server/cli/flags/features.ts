import type { Option } from 'commander';

export function featureOptions(): Option[] {
  return [];
}
