import { Option } from 'commander';
import { Settings } from '../../protocol/settings';
import { TextLayout } from '../../protocol/settings/text';
import { commaList, numberIn } from './parsers';

export function textOptions(): Option[] {
  const { textTokens, maxTexts, minK } = Settings.shape;
  return [
    new Option('--base <path>', 'for a fine-tuned model, the checkpoint or model folder that it started from'),
    new Option('--text-columns <names>', 'the column or key that holds each text; several are joined').argParser<
      string[]
    >(commaList),
    new Option('--text-layout <unit>', 'what makes one text in plain text files').choices(TextLayout.options),
    new Option('--text-tokens <n>', 'tokens audited of each text (default: 128)').argParser(numberIn(textTokens)),
    new Option('--max-texts <n>', 'the most texts audited from each set (default: 2000)').argParser(numberIn(maxTexts)),
    new Option('--min-k <share>', 'the share of tokens that Min-K% reads (default: 0.2)').argParser(numberIn(minK)),
    new Option('--canaries <path>', 'secrets planted in the training texts, and others like them that were not'),
  ];
}
