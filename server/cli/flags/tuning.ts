import { Option } from 'commander';
import { TUNING_SETTINGS as SETTINGS } from '../../protocol/settings/tuning';
import { numberIn } from './parsers';

export function tuningOptions(): Option[] {
  return [
    new Option('--domain-texts <file>', "unseen texts of the same kind, for EZ-MIA's trained references"),
    new Option('--tune-texts <n>', 'the most texts to tune a reference on').argParser(numberIn(SETTINGS.tuneTexts)),
    new Option('--tune-epochs <n>', 'passes over those texts').argParser(numberIn(SETTINGS.tuneEpochs)),
    new Option('--tune-batch <n>', 'texts in each step of tuning or distilling').argParser(
      numberIn(SETTINGS.tuneBatch),
    ),
    new Option('--tune-rate <rate>', 'the learning rate of both').argParser(numberIn(SETTINGS.tuneRate)),
    new Option('--distil-samples <n>', 'samples to distil a reference from').argParser(
      numberIn(SETTINGS.distilSamples),
    ),
    new Option('--distil-tokens <n>', 'new tokens in each sample').argParser(numberIn(SETTINGS.distilTokens)),
    new Option('--distil-epochs <n>', 'passes over the samples').argParser(numberIn(SETTINGS.distilEpochs)),
  ];
}
