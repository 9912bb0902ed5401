import { InputError } from '../../protocol/errors';
import { quoted } from '../../protocol/wording';

/** Something that one person said. */
export interface Utterance {
  id: string;
  speaker: string;
  truth: string;
  /** Its values in the columns to slice by. */
  groups?: string[];
}

export interface Recording extends Utterance {
  file: string;
  /** In seconds, where it is only a part of the file. */
  part?: { offset: number; duration: number };
}

/** What a recogniser made of an utterance. */
export interface Hearing {
  predicted: string;
  seconds: number;
  /** On any scale on which higher is surer. */
  confidence?: number;
}

export type Transcript = Utterance & Hearing;

/** Kaldi, LibriSpeech and VCTK all start an utterance's id with its speaker's. `place` is such as "line 12". */
export function speakerOfId(id: string, file: string, place: string): string {
  const speaker = /^([^-_]+)[-_]/.exec(id)?.[1];
  if (speaker) return speaker;
  const remedy = 'Add a "speaker" column, or start each id with its speaker and a hyphen, as in 19-198-0001.';
  throw new InputError(file, `On ${place}, the id ${quoted([id])} does not say who spoke.`, remedy);
}

/** In lower case, with no punctuation and no tags such as <UNK> or [noise]. */
export function spokenWords(text: string): string[] {
  const plain = text
    .normalize('NFKC')
    .toLowerCase()
    .replaceAll('’', "'")
    .replace(/<[^\s<>]*>|\[[^\s[\]]*\]/g, ' ');
  return plain.match(/[\p{L}\p{M}\p{N}]+(?:'[\p{L}\p{M}]+)*/gu) ?? [];
}
