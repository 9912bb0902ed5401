import { Option } from 'commander';
import { PRIVATE_TRAINING_SETTINGS as SETTINGS } from '../../protocol/settings/private-training';
import { numberIn } from './parsers';

const FLAGS: Record<keyof typeof SETTINGS, [flag: string, help: string]> = {
  epsilon: ['--epsilon <n>', 'the privacy budget; smaller protects more (default: 8)'],
  delta: ['--delta <chance>', 'the chance that the bound fails'],
  clipNorm: ['--clip-norm <n>', "the longest that a record's gradient may be"],
  privateEpochs: ['--private-epochs <n>', 'passes over the records'],
  privateBatch: ['--private-batch <n>', 'the most records in an average batch'],
  privateRate: ['--private-rate <rate>', 'the first learning rate'],
};

export function privateTrainingOptions(): Option[] {
  return Object.entries(FLAGS).map(([setting, [flag, help]]) =>
    new Option(flag, `for dp-sgd: ${help}`).argParser(numberIn(SETTINGS[setting as keyof typeof SETTINGS])),
  );
}
