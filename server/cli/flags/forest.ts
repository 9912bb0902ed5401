import { Option } from 'commander';
import { Settings } from '../../protocol/settings';
import { ForestBootstrap } from '../../protocol/settings/forest';
import { numberIn } from './parsers';

export function forestOptions(): Option[] {
  return [
    new Option(
      '--forest-seconds <seconds>',
      "time for rebuilding a forest's training set (default: 5, or 45 on request)",
    ).argParser(numberIn(Settings.shape.forestSeconds)),
    new Option('--forest-bootstrap <mode>', 'whether the attacker can tell which rows each tree drew').choices(
      ForestBootstrap.options,
    ),
    new Option('--forest-known <path>', "a table of the rows or columns that a forest's attacker already knows"),
  ];
}
