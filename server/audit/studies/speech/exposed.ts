import { alignWords, type WordPair } from '../../../checks/speech/alignment';
import { wordErrorRate, type Measured, type Speakers } from '../../../checks/speech/features';
import { spokenWords } from '../../../data/speech/utterance';
import type { Gallery, TextSpan } from '../../../protocol/report';
import { percent, plural } from '../../../protocol/wording';
import { countBelow } from '../../../stats/summaries';
import type { Attack } from '../../findings/measure';

const [LISTED, QUOTED, QUOTES_EACH, QUOTED_OTHERS] = [10, 10, 3, 3];

export function exposedSpeakers({ all, members }: Speakers, { ranking, scores }: Attack): Gallery[] {
  const others = scores.slice(members).toSorted();
  const exposed = [...ranking].filter((speaker) => speaker < members).slice(0, LISTED);
  const outsiders = [...ranking].filter((speaker) => speaker >= members);
  const middle = Math.max(0, Math.floor((outsiders.length - QUOTED_OTHERS) / 2));
  const samples = (title: string, caption: string, speakers: number[]): Gallery => ({
    kind: 'texts',
    title,
    caption,
    tints: { positive: 'words were misheard, missed or added. What the recogniser wrote is in brackets.' },
    items: speakers.map((speaker) => {
      const { name, utterances } = all[speaker];
      return {
        label: `Speaker ${name}`,
        note: `${percent(wordErrorRate(utterances))} of words wrong in ${plural(utterances.length, 'utterance')}`,
        spans: utterances.slice(0, QUOTES_EACH).flatMap(markErrors),
      };
    }),
  });
  return [
    {
      kind: 'table',
      title: 'Training speakers, the most exposed first',
      caption: 'Exposure is the share of held-out speakers whom the attack suspects less than this one.',
      columns: [
        { label: 'Speaker' },
        { label: 'Exposure', format: 'percent' },
        { label: 'Words wrong', format: 'percent' },
        { label: 'Utterances', format: 'count' },
        { label: 'Seconds of speech', format: 'count' },
      ],
      rows: exposed.map((speaker) => {
        const { name, utterances } = all[speaker];
        const exposure = countBelow(others, scores[speaker]) / others.length;
        return [name, exposure, wordErrorRate(utterances), utterances.length, secondsOf(utterances)];
      }),
    },
    samples(
      'What they said',
      'Utterances drawn at random. Few errors are what gives a speaker away.',
      exposed.slice(0, QUOTED),
    ),
    samples(
      'Typical held-out speakers',
      'For comparison: voices that the recogniser never heard.',
      outsiders.slice(middle, middle + QUOTED_OTHERS),
    ),
  ];
}

export function secondsOf(utterances: Measured[]): number {
  return utterances.reduce((total, { seconds }) => total + seconds, 0);
}

function markErrors({ truth, predicted }: Measured, at: number): TextSpan[] {
  const pairs = alignWords(spokenWords(truth), spokenWords(predicted));
  return pairs.flatMap((pair, word) => [{ text: word > 0 ? ' ' : at > 0 ? '\n' : '' }, spanOf(pair)]);
}

function spanOf({ said, heard }: WordPair): TextSpan {
  if (said === undefined) return { text: `[+${heard}]`, weight: 0.5, note: 'Added' };
  if (said === heard) return { text: said };
  return { text: `${said} [${heard ?? '–'}]`, weight: 0.75, note: heard ? 'Misheard' : 'Missed' };
}
