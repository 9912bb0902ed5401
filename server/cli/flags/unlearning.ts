import { InvalidArgumentError, Option } from 'commander';
import { UNLEARNING_SETTINGS } from '../../protocol/settings/unlearning';
import { numberIn } from './parsers';

const MOST_IN_A_RANGE = 1e7;

/** Which records are forgotten, and how. Both `audit` and `protect` take these. */
export function forgetOptions(): Option[] {
  return [
    new Option('--forget <path>', 'the training records to be forgotten, in the form of --train'),
    new Option('--forget-labels <path>', 'the labels of --forget, when in a file of their own'),
    new Option('--forget-rows <rows>', 'the same by their places in --train, from 1, such as 3,7,20-40').argParser(
      rowList,
    ),
    new Option('--unlearning <method>', 'how Telltale unlearns them').choices(UNLEARNING_SETTINGS.unlearning.options),
  ];
}

export function unlearningAuditOptions(): Option[] {
  const { unlearningRuns, unlearningSeconds, retrainingSeconds } = UNLEARNING_SETTINGS;
  return [
    ...forgetOptions(),
    new Option('--forget-at-random', 'the forget set was drawn at random, so it needs no retrained models'),
    new Option('--retrained-models <dir>', 'your own checkpoints, trained without the forget set'),
    new Option('--unlearned-models <dir>', 'your own checkpoints, each from one run of your unlearning'),
    new Option('--unlearning-runs <n>', 'models to unlearn for unlearning.score (default: 32)').argParser(
      numberIn(unlearningRuns),
    ),
    new Option('--one-original', 'unlearn one model again and again, as the NeurIPS 2023 challenge did'),
    new Option('--unlearning-seconds <seconds>', 'how long your own unlearning takes').argParser(
      numberIn(unlearningSeconds),
    ),
    new Option('--retraining-seconds <seconds>', 'how long your own retraining takes').argParser(
      numberIn(retrainingSeconds),
    ),
  ];
}

function rowList(text: string): number[] {
  return text.split(',').flatMap((part) => {
    const [, from, to = from] = /^\s*(\d+)(?:-(\d+))?\s*$/.exec(part) ?? [];
    const [first, length] = [Number(from), Number(to) - Number(from) + 1];
    if (first >= 1 && length >= 1 && length <= MOST_IN_A_RANGE) return Array.from({ length }, (_, at) => first + at);
    throw new InvalidArgumentError('Give row numbers from 1, or ranges of them, such as 3,7,20-40.');
  });
}
