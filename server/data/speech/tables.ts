import { existsSync } from 'node:fs';
import { dirname, parse, resolve } from 'node:path';
import type { TranscriptsFile } from '../../protocol/descriptions';
import { InputError } from '../../protocol/errors';
import { quoted } from '../../protocol/wording';
import { indices } from '../../stats/random';
import { fieldNamed, looseName, readNumbers, type Field, type Source } from '../field';
import { openBytes } from '../files';
import { speakerOfId, type Recording, type Transcript, type Utterance } from './utterance';

/** As `looseName` spells them, the most telling first. */
const USUAL_NAMES = {
  id: 'id uttid utteranceid utt key',
  speaker: 'speaker speakerid spk spkid clientid user userid',
  truth: 'truetext truetxt truth groundtruth reference ref targettext text sentence transcript transcription wrd',
  predicted: 'predictedtext predictedtxt predtext hypothesis hyp predicted prediction pred',
  duration: 'duration seconds durations durationseconds durationms framelength frames numframes',
  confidence: 'confidence loglikelihood logprob avglogprob probability',
  audio: 'audiofilepath audiopath wavfilename wav audio path file filename',
  offset: 'offset',
};
type Role = keyof typeof USUAL_NAMES;

const WANTED: Partial<Record<Role, string>> = {
  truth: 'what was said',
  predicted: 'what the recogniser heard',
  duration: 'how long each utterance lasts',
  audio: 'the WAV files',
  id: 'the speaker, or an id that starts with the speaker',
};

export const FRAMES_PER_SECOND = 100;
const HEAD_BYTES = 16_384;
/** A title may stand above the header. */
const HEAD_LINES = 6;

export interface TableOptions extends Pick<TranscriptsFile, 'columns' | 'framesPerSecond'> {
  slices?: string[];
}

/** Goes by the names in the first lines of delimited text or JSON Lines. */
export function looksLikeTranscripts(file: string): boolean {
  if (!/\.(?:csv|tsv|jsonl?|ndjson)(?:\.gz)?$/i.test(file)) return false;
  const head = new TextDecoder().decode(openBytes(file).read(0, HEAD_BYTES)).replaceAll('\0', '');
  return head
    .trimStart()
    .split(/[\r\n]+/, HEAD_LINES)
    .some(namesTranscripts);
}

function namesTranscripts(line: string): boolean {
  const names = (line.startsWith('{') ? (line.match(/"[^"]*"(?=\s*:)/g) ?? []) : line.split(/[,;|\t]/)).map(looseName);
  const has = (role: Role): boolean => USUAL_NAMES[role].split(' ').some((name) => names.includes(name));
  // A text classifier's saved predictions have a text and a prediction too.
  return has('truth') && has('predicted') && !names.includes('label') && (has('duration') || has('speaker'));
}

export function transcriptsIn(source: Source, options: TableOptions): Transcript[] {
  const table = new SpeechTable(source, options);
  const [predicted, confidence] = [table.require('predicted'), table.find('confidence')];
  const seconds = table.seconds();
  const confidences = confidence && readNumbers([confidence], indices(confidence.records));
  return table.utterances(table.find('id') ?? table.find('audio')).map((utterance, row) => ({
    ...utterance,
    predicted: predicted.text(row),
    seconds: seconds[row],
    confidence: confidences?.[row],
  }));
}

/** Reads a manifest, whose paths are relative to it. */
export function recordingsIn(source: Source, options: TableOptions): Recording[] {
  const table = new SpeechTable(source, options);
  const [audio, offset] = [table.require('audio'), table.find('offset')];
  const parts = offset && { offsets: readNumbers([offset], indices(offset.records)), durations: table.seconds() };
  return table.utterances(table.find('id') ?? audio).map((utterance, row) => {
    const file = resolve(dirname(source.file), audio.text(row).replaceAll('\\', '/'));
    if (!audio.text(row) || !existsSync(file)) {
      const problem = `On ${audio.place(row)}, there is no file "${audio.text(row)}".`;
      throw new InputError(source.file, problem, 'Give each path relative to this list, or in full.');
    }
    if (!parts) return { ...utterance, file };
    const part = { offset: parts.offsets[row] || 0, duration: parts.durations[row] };
    return { ...utterance, id: `${utterance.id} at ${part.offset} s`, file, part };
  });
}

class SpeechTable {
  constructor(
    private readonly source: Source,
    private readonly options: TableOptions,
  ) {}

  find(role: Role): Field | undefined {
    const given: Partial<Record<Role, string>> = this.options.columns ?? {};
    if (given[role] !== undefined) return this.named(given[role]);
    const usual = USUAL_NAMES[role].split(' ');
    return usual.flatMap((name) => this.source.fields.filter((field) => looseName(field.name) === name)).at(0);
  }

  require(role: Role): Field {
    const field = this.find(role);
    if (field) return field;
    const name = { truth: 'text', predicted: 'predicted_text', id: 'speaker' }[role as string] ?? role;
    const problem = `None of its columns (${this.names()}) seems to hold ${WANTED[role]}.`;
    throw new InputError(this.source.file, problem, `Give it a column called "${name}".`);
  }

  seconds(): Float64Array {
    const field = this.require('duration');
    const { framesPerSecond = FRAMES_PER_SECOND } = this.options;
    const perSecond = /frame/i.test(field.name) ? framesPerSecond : /\bms\b|_ms/i.test(field.name) ? 1000 : 1;
    const values = readNumbers([field], indices(field.records));
    const wrong = values.findIndex((value) => !(value > 0 && value < Infinity));
    if (wrong < 0) return values.map((value) => value / perSecond);
    const problem = `On ${field.place(wrong)}, "${field.name}" is ${quoted([field.text(wrong)])}, which is no duration.`;
    throw new InputError(field.file, problem, 'Correct or remove that line.');
  }

  utterances(ids: Field | undefined): Utterance[] {
    const truth = this.require('truth');
    const speakers = this.find('speaker');
    const named = speakers ?? ids ?? this.require('id');
    const slices = this.options.slices?.map((name) => this.named(name));
    return Array.from({ length: truth.records }, (_, row) => {
      const [cell, place] = [named.text(row), named.place(row)];
      if (!cell)
        throw new InputError(named.file, `On ${place}, "${named.name}" is empty.`, 'Correct or remove that line.');
      const stem = /\.\w+$/.test(cell) ? parse(cell.replaceAll('\\', '/')).name : cell;
      return {
        id: ids?.text(row) || `${parse(named.file).base}, ${place}`,
        // pandas writes 19 as 19.0 in a column that once had a gap.
        speaker: speakers ? cell.replace(/^(\d+)\.0$/, '$1') : speakerOfId(stem, named.file, place),
        truth: truth.text(row),
        groups: slices?.map((field) => field.text(row) || 'missing'),
      };
    });
  }

  private named(name: string): Field {
    const field = fieldNamed(this.source.fields, name);
    if (field) return field;
    throw new InputError(this.source.file, `It has no column "${name}".`, `Choose from ${this.names()}.`);
  }

  private names(): string {
    return quoted(this.source.fields.map(({ name }) => name));
  }
}
