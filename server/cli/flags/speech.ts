import { Option } from 'commander';
import { Settings } from '../../protocol/settings';
import { numberIn } from './parsers';

export function speechOptions(): Option[] {
  return [
    new Option(
      '--speaker <column>',
      'the column that names the speaker (default: by its name, or the start of the id)',
    ),
    new Option('--shadow <path>', "a similar recogniser's transcripts, to train the speaker auditor on"),
    new Option(
      '--utterances <n>',
      'the most utterances audited from each speaker (default: all saved transcripts, or 30 recordings)',
    ).argParser(numberIn(Settings.shape.utterances)),
  ];
}
