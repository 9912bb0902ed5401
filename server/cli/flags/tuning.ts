import type { Option } from 'commander';

export function tuningOptions(): Option[] {
  return [];
}
