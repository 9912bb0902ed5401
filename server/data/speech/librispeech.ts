import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../../protocol/errors';
import { filesBelow } from '../folders';
import { readReferences } from './kaldi';
import { speakerOfId, type Recording } from './utterance';
import { TO_WAV } from './wav';

/** Reads a folder in which each *.trans.txt gives the ids and texts of the WAV files beside it. */
export function readRecordingFolder(folder: string): { lists: string[]; recordings: Recording[] } {
  const lists = filesBelow(folder).flatMap((name) => (/\.trans\.txt$/i.test(name) ? join(folder, name) : []));
  if (lists.length === 0) {
    const remedy = 'Lay it out as LibriSpeech is, or name a table with the columns "audio", "text" and "speaker".';
    throw new InputError(folder, 'It holds no *.trans.txt file to say what was said.', remedy);
  }
  const recordings = lists.flatMap((list) =>
    Array.from(readReferences([list]), ([id, truth]) => {
      const file = join(dirname(list), `${id}.wav`);
      if (!existsSync(file)) throw new InputError(list, `There is no "${id}.wav" beside it.`, TO_WAV);
      return { id, truth, file, speaker: speakerOfId(id, list, 'one of its lines') };
    }),
  );
  return { lists, recordings };
}
