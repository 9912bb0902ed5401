import { InputError } from '../../protocol/errors';
import { count, plural, quoted } from '../../protocol/wording';
import { openBytes } from '../files';
import { linesOf } from '../json-lines';
import { encodingOf } from '../text';
import { speakerOfId, type Transcript } from './utterance';

export const LOG_NAME = /\.(?:log|txt)(?:\.gz)?$/i;

/** Ends the line that follows a prediction. Reduced logs keep nothing before it. */
const SUMMARY = /(?:^|for utterance )(\S+) is (\S+) over ([1-9]\d*) frames\.?$/;

/** Reads files with an id and its text on each line. */
export function readReferences(files: string[]): Map<string, string> {
  const texts = new Map<string, string>();
  for (const file of files) {
    for (const line of trimmedLines(file).filter(Boolean)) {
      const [id, text] = splitId(line);
      if ((texts.get(id) ?? text) !== text)
        throw new InputError(
          file,
          `It gives ${quoted([id])} a second, different text.`,
          'Give each utterance its own id.',
        );
      texts.set(id, text);
    }
  }
  return texts;
}

export function readKaldiLog(file: string, references: Map<string, string>, framesPerSecond: number): Transcript[] {
  const predictions = new Map<string, string>();
  const summaries: { id: string; confidence: number; frames: number; place: string }[] = [];
  trimmedLines(file).forEach((line, at) => {
    const [, id, confidence, frames] = SUMMARY.exec(line) ?? [];
    if (id)
      summaries.push({ id, confidence: Number(confidence), frames: Number(frames), place: `line ${count(at + 1)}` });
    else predictions.set(...splitId(line));
  });
  if (summaries.length === 0) {
    const remedy = 'Use the decode.N.log files, whose lines end "ID is … over … frames.", or a CSV table.';
    throw new InputError(file, 'It holds no utterance that Kaldi decoded.', remedy);
  }
  const unknown = summaries.filter(({ id }) => !references.has(id)).map(({ id }) => id);
  if (unknown.length > 0) {
    const problem = `What was really said is unknown for ${plural(unknown.length, 'utterance')}: ${quoted(unknown, 3)}.`;
    throw new InputError(file, problem, 'In a .transcripts.json file, list the files that hold it under "references".');
  }
  return summaries.map(({ id, confidence, frames, place }) => {
    const predicted = predictions.get(id);
    if (predicted === undefined) {
      const remedy = 'Decode with --word-symbol-table, so that Kaldi logs the words.';
      throw new InputError(file, `It has no transcript for ${quoted([id])}, which is named on ${place}.`, remedy);
    }
    const [speaker, truth] = [speakerOfId(id, file, place), references.get(id) ?? ''];
    return { id, speaker, truth, predicted, confidence, seconds: frames / framesPerSecond };
  });
}

function trimmedLines(file: string): string[] {
  const bytes = openBytes(file);
  return Array.from(linesOf(file, bytes, encodingOf(file, bytes)), (line) => line.trim());
}

function splitId(line: string): [string, string] {
  const [id] = line.split(/\s/, 1);
  return [id, line.slice(id.length).trim()];
}
