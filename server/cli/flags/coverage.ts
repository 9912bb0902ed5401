import { Option } from 'commander';
import { Settings } from '../../protocol/settings';
import { commaList, numberIn } from './parsers';

export function coverageOptions(): Option[] {
  const { shape } = Settings;
  const sizes = [
    ['--coverage-sections <n>', "equal parts of each neuron's range (default: 100)", shape.coverageSections],
    ['--fuzz-images <n>', 'held-out images from which fuzzing starts (default: 100)', shape.fuzzImages],
    ['--fuzz-mutants <n>', 'changed images that fuzzing tries (default: 3000)', shape.fuzzMutants],
  ] as const;
  return [
    new Option('--coverage-layers <names>', 'the layers that coverage watches (default: the hidden ones)').argParser(
      commaList,
    ),
    ...sizes.map(([flag, help, schema]) => new Option(flag, help).argParser(numberIn(schema))),
  ];
}
