import { Option } from 'commander';
import { Settings } from '../../protocol/settings';
import { numberIn } from './parsers';

export function protectionOptions(): Option[] {
  const { sparsity, suppressionEpochs } = Settings.shape;
  return [
    new Option('--sparsity <fraction>', 'for suppress: the share of weights pruned (default: 0.9)').argParser(
      numberIn(sparsity),
    ),
    new Option('--suppression-epochs <n>', 'for suppress: the epochs of training').argParser(
      numberIn(suppressionEpochs),
    ),
  ];
}
