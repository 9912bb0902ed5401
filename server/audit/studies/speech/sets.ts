import { dirname, join, resolve } from 'node:path';
import type { Field, Source } from '../../../data/field';
import { isFolder, listFolder } from '../../../data/folders';
import { readSource } from '../../../data/source';
import { LOG_NAME, readKaldiLog, readReferences } from '../../../data/speech/kaldi';
import { readRecordingFolder } from '../../../data/speech/librispeech';
import { FRAMES_PER_SECOND, recordingsIn, transcriptsIn, type TableOptions } from '../../../data/speech/tables';
import type { Recording, Transcript } from '../../../data/speech/utterance';
import { splitValuesIn } from '../../../data/split';
import { readDescription } from '../../../models/description';
import type { Ask } from '../../../protocol/ask';
import { TranscriptsFile } from '../../../protocol/descriptions';
import { InputError } from '../../../protocol/errors';
import type { Settings } from '../../../protocol/settings';
import { Discovery } from '../../project/discover';
import { Splitter, type SetName } from '../../target/split-rows';
import type { StudyOpening } from '../study';

export const DESCRIPTION_NAME = /\.transcripts\.json$/i;

const MEMBER_COLUMN = /^(?:is[_ ]?)?member(?:ship)?$/i;
const MEMBER_VALUE = /^(?:1|yes|in|members?)$/;
const OTHER_VALUE = /^(?:0|no|out|non.?members?)$/;

export interface SpeechSet<Said> {
  files: string[];
  utterances: Said[];
}

export interface SpeechSets<Said> extends Record<SetName, SpeechSet<Said>> {
  notes: string[];
  found: Settings;
}

/** `source` is there for a table, and has a row for each utterance. */
type Part<Said> = SpeechSet<Said> & { source?: Source };

/** `file` is a description, or a table with the training set or with both. */
export async function readTranscriptSets(
  file: string,
  settings: Settings,
  ask: Ask,
  flags: Settings = {},
): Promise<SpeechSets<Transcript>> {
  const description = describe(file, settings, flags);
  const pathsOf = (paths: string | string[] = []): string[] =>
    [paths].flat().map((path) => resolve(dirname(file), path));
  const referenceFiles = pathsOf(description.references);
  const references = readReferences(referenceFiles);
  const options = { ...description, ...tableOptions(settings, description.columns) };
  const read = async (path: string): Promise<Part<Transcript>> => {
    if (!isFolder(path) && !LOG_NAME.test(path)) {
      const source = await readSource(path);
      return { files: [path], source, utterances: transcriptsIn(source, options) };
    }
    const logs = isFolder(path) ? logsIn(path) : [path];
    const { framesPerSecond = FRAMES_PER_SECOND } = description;
    const utterances = logs.flatMap((log) => readKaldiLog(log, references, framesPerSecond));
    return { files: [...logs, ...referenceFiles], utterances };
  };
  const train = await Promise.all(pathsOf(description.train).map(read));
  return divide(
    train,
    description.test ? await Promise.all(pathsOf(description.test).map(read)) : train,
    settings,
    ask,
  );
}

export async function readRecordingSets({ request, settings, ask }: StudyOpening): Promise<SpeechSets<Recording>> {
  const read = async (path: string): Promise<Part<Recording>> => {
    if (isFolder(path)) {
      const { lists, recordings } = readRecordingFolder(path);
      return { files: lists, utterances: recordings };
    }
    const source = await readSource(path);
    return { files: [path], source, utterances: recordingsIn(source, tableOptions(settings)) };
  };
  const discovery = new Discovery(request, settings, ask);
  const train = await discovery.train();
  const first = [await read(train)];
  const { source } = first[0];
  const test =
    settings.test ??
    (!source ? await discovery.settle('test', []) : memberSplit(source.fields) ? train : await discovery.test(train));
  const sets = await divide(first, test === train ? first : [await read(test)], settings, ask);
  return { ...sets, found: { ...sets.found, train, test } };
}

/** The "train" of telltale.json may be meant for another model, so only a flag can stand in for the audited file. */
function describe(file: string, settings: Settings, flags: Settings): TranscriptsFile {
  if (DESCRIPTION_NAME.test(file)) {
    const described = readDescription(file, TranscriptsFile);
    return { ...described, train: flags.train ?? described.train, test: flags.test ?? described.test };
  }
  const [train, test] = [flags.train ?? file, settings.test ?? file];
  if (train === file || test === file) return { train, test: test === train ? undefined : test };
  throw new InputError(file, 'It is neither --train nor --test.', 'Audit one of those two files.');
}

function tableOptions({ speaker, label, slices }: Settings, columns?: TableOptions['columns']): TableOptions {
  return { slices, columns: { speaker, truth: [label].flat()[0], ...columns } };
}

function logsIn(folder: string): string[] {
  const logs = [folder, join(folder, 'log')]
    .filter(isFolder)
    .flatMap((place) =>
      listFolder(place).files.flatMap((name) => (/^decode.*\.log$/i.test(name) ? join(place, name) : [])),
    );
  if (logs.length > 0) return logs;
  throw new InputError(
    folder,
    'It holds no decode.N.log file.',
    "Name Kaldi's decoding folder, or the logs themselves.",
  );
}

/** Where `train` and `test` are the same list, a column divides them. */
async function divide<Said>(
  train: Part<Said>[],
  test: Part<Said>[],
  settings: Settings,
  ask: Ask,
): Promise<SpeechSets<Said>> {
  const notes = new Set<string>();
  const found: Settings = {};
  const pick = async (parts: Part<Said>[], set: SetName): Promise<SpeechSet<Said>> => {
    const picked: Said[][] = [];
    for (const { files, source, utterances } of parts) {
      if (!source && (train === test || settings.slices?.length)) {
        throw train === test
          ? new InputError(files[0], 'No held-out speakers were given.', 'Name theirs as "test".')
          : new InputError(files[0], 'It has no columns to slice by.', 'Remove "slices", or use a table.');
      }
      const fields = source?.fields ?? [];
      const implied = settings.split === undefined && memberSplit(fields);
      const splitter = new Splitter({ ...settings, ...found, ...implied }, ask);
      const division = await (train === test
        ? splitter.divideShared(files[0], fields, set, true)
        : splitter.divideOwn(fields, set));
      if (!implied) Object.assign(found, splitter.found);
      for (const note of [...(source?.notes ?? []), division?.note]) if (note) notes.add(note);
      picked.push(division ? Array.from(division.rows, (row) => utterances[row]) : utterances);
    }
    return { files: [...new Set(parts.flatMap(({ files }) => files))], utterances: picked.flat() };
  };
  return { train: await pick(train, 'train'), test: await pick(test, 'test'), notes: [...notes], found };
}

/** Among transcripts, unlike in other tables, the word "member" can mean only one thing. */
function memberSplit(fields: Field[]): Settings | undefined {
  for (const field of fields) {
    const keys = [...(splitValuesIn(field)?.keys() ?? [])];
    if (!MEMBER_COLUMN.test(field.name) && !keys.includes('member')) continue;
    const [trainValues, testValues] = [MEMBER_VALUE, OTHER_VALUE].map((value) => keys.filter((key) => value.test(key)));
    if (trainValues.length > 0 && testValues.length > 0) return { split: field.name, trainValues, testValues };
  }
  return undefined;
}
