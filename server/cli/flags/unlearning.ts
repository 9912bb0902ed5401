import { InvalidArgumentError, Option } from 'commander';
import { UNLEARNING_SETTINGS } from '../../protocol/settings/unlearning';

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

function rowList(text: string): number[] {
  return text.split(',').flatMap((part) => {
    const [, from, to = from] = /^\s*(\d+)(?:-(\d+))?\s*$/.exec(part) ?? [];
    const [first, length] = [Number(from), Number(to) - Number(from) + 1];
    if (first >= 1 && length >= 1 && length <= MOST_IN_A_RANGE) return Array.from({ length }, (_, at) => first + at);
    throw new InvalidArgumentError('Give row numbers from 1, or ranges of them, such as 3,7,20-40.');
  });
}
