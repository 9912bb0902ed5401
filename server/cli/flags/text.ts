import type { Option } from 'commander';

export function textOptions(): Option[] {
  return [];
}
