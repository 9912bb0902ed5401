import type { Transcript } from '../../server/data/speech/utterance';
import { Random } from '../../server/stats/random';
import type { Files } from './folder';

const WORDS =
  'the a river stone morning letter garden window quiet yellow carried opened found under beside never often small old her'.split(
    ' ',
  );

export interface Crowd {
  /** Starts each speaker's name. */
  prefix: string;
  speakers: number;
  /** The share of words misheard, around which speakers vary. */
  errors: number;
  utterances?: number;
  secondsPerWord?: number;
}

/** Made-up transcripts. Two crowds that differ only in their prefix cannot be told apart. */
export function transcriptsOf(
  { prefix, speakers, errors, utterances = 6, secondsPerWord = 0.4 }: Crowd,
  seed = 0,
): Transcript[] {
  const random = new Random(seed).fork(prefix);
  const anyWord = (): string => WORDS[random.below(WORDS.length)];
  return Array.from({ length: speakers }, (_, at) => {
    const speaker = `${prefix}${at}`;
    const [rate, pace] = [errors * (0.5 + random.next()), secondsPerWord * (0.8 + 0.4 * random.next())];
    const mishear = (word: string): string[] =>
      random.next() >= rate ? [word] : Array.from({ length: random.below(3) }, anyWord);
    return Array.from({ length: utterances }, (__, number) => {
      const said = Array.from({ length: 5 + random.below(8) }, anyWord);
      const seconds = Math.round(100 * pace * said.length) / 100;
      return {
        id: `${speaker}-7-${number}`,
        speaker,
        truth: said.join(' '),
        predicted: said.flatMap(mishear).join(' '),
        seconds,
      };
    });
  }).flat();
}

export function transcriptsCsv(transcripts: Transcript[]): string {
  const lines = transcripts.map(({ id, truth, predicted, seconds }) => `${id},${truth},${predicted},${seconds}`);
  return ['id,true_text,predicted_text,duration', ...lines, ''].join('\n');
}

export const [HEARD, UNHEARD] = [
  transcriptsOf({ prefix: 'm', speakers: 60, errors: 0.06 }),
  transcriptsOf({ prefix: 'n', speakers: 60, errors: 0.2 }),
];

/** A project whose asr.transcripts.json audits as a high risk. */
export function transcriptsProject(train = HEARD, test = UNHEARD): Files {
  return {
    'asr.transcripts.json': JSON.stringify({ train: 'heard.csv', test: 'unheard.csv' }),
    'heard.csv': transcriptsCsv(train),
    'unheard.csv': transcriptsCsv(test),
  };
}
