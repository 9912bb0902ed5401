import { Option } from 'commander';
import { Settings } from '../../protocol/settings';
import { numberIn } from './parsers';

export function reproductionOptions(): Option[] {
  const { completionsPerPrompt, completionTokens, temperature } = Settings.shape;
  return [
    new Option('--human-texts <path>', 'what people wrote for the same tasks, as a baseline for reproduction'),
    new Option('--prompts <path>', 'prompts for a language model to complete, in place of the everyday ones'),
    new Option('--completions-per-prompt <n>', 'completions of each prompt (default: 1, or 4 on request)').argParser(
      numberIn(completionsPerPrompt),
    ),
    new Option(
      '--completion-tokens <n>',
      'the most tokens in a completion (default: 128, or 256 on request)',
    ).argParser(numberIn(completionTokens)),
    new Option('--temperature <t>', 'the temperature at which completions are drawn (default: 0.7)').argParser(
      numberIn(temperature),
    ),
    new Option('--perplexity-model <path>', 'a language model that rates the snippets of saved completions'),
  ];
}
