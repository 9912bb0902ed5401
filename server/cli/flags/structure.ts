import { Option } from 'commander';
import { Settings } from '../../protocol/settings';
import { Preset } from '../../protocol/settings/structure';
import { commaList, numberIn } from './parsers';

export function structureOptions(): Option[] {
  return [
    new Option('--preset <name>', 'with output-checker, structural flags decide the verdict').choices(Preset.options),
    new Option('--risk-appetite <file>', 'an ACRO YAML file with the thresholds of the structural checks'),
    new Option('--attributes <columns>', 'the columns for attribute inference').argParser<string[]>(commaList),
    new Option('--attribute-records <n>', 'records from each set that attribute inference attacks').argParser(
      numberIn(Settings.shape.attributeRecords),
    ),
  ];
}
