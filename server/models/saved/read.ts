import { basename, dirname, resolve } from 'node:path';
import { fieldNamed, namesRows, selectRows, wordsOf, type Field, type Source } from '../../data/field';
import { namesLabels } from '../../data/roles';
import { partOf, readSource } from '../../data/source';
import { plainMeaning, splitColumns, splitKey } from '../../data/split';
import type { PredictionsFile } from '../../protocol/descriptions';
import { InputError } from '../../protocol/errors';
import { count, plural, quoted } from '../../protocol/wording';
import { indices } from '../../stats/random';
import { labelKey } from '../classes';
import { labelFields } from '../label-column';

/** What was saved of one set. Every field has the same records, in the same order. */
export interface SavedSet {
  /** The outputs' file first, then the labels' and the records' if they have their own. */
  files: string[];
  outputs: Field[];
  /** Empty for losses. */
  labels: Field[];
  /** What the model was given, if that was saved. */
  features: Field[];
  /** Further columns, to show and to slice by. */
  others: Field[];
}

export interface SavedOutputs {
  train: SavedSet;
  test: SavedSet;
  holds: PredictionsFile['holds'];
  notes: string[];
}

type SetName = 'train' | 'test';

/** Best first: logits keep what a rounded probability loses. */
const OUTPUT_WORDS = [
  /^logits?\d*$/,
  /^(?:p|probs?|probas?|probabilit(?:y|ies)|softmax)\d*$/,
  /^(?:scores?|outputs?)\d*$/,
  /^loss(?:es)?$/,
  /^(?:preds?|predictions?|predicted)\d*$/,
];
const LOSS_WORD = OUTPUT_WORDS[3];

/** `file` is the description, against whose folder its paths are read. */
export async function readSavedOutputs(file: string, description: PredictionsFile): Promise<SavedOutputs> {
  const { train, test = train, label } = description;
  if (Boolean(description.trainRecords) !== Boolean(description.testRecords))
    throw new InputError(file, 'It names the records of one set only.', 'Give "trainRecords" and "testRecords".');
  const notes = new Set<string>();
  let { holds } = description;

  const read = async (set: SetName, paths: Record<SetName, string | undefined>): Promise<Source | undefined> => {
    const path = paths[set];
    if (path === undefined) return undefined;
    const whole = await readSource(resolve(dirname(file), path));
    const source = paths.train === paths.test ? setIn(whole, set, notes) : partOf(whole, set);
    for (const note of source.notes) notes.add(`${basename(source.file)}: ${note}`);
    return source;
  };

  const readSet = async (set: SetName): Promise<SavedSet> => {
    const source = (await read(set, { train, test })) as Source;
    const apart = await read(set, { train: description.trainLabels, test: description.testLabels });
    const records = await read(set, { train: description.trainRecords, test: description.testRecords });
    const outputs = outputsIn(source, description, holds);
    if (!holds && outputs.length === 1 && hasWord(outputs[0], LOSS_WORD)) holds = 'losses';
    const beside = source.fields.filter((field) => !outputs.includes(field));
    const found = [
      apart && labelIn(apart.fields, label, true),
      source.kind === 'bare-table' ? beside.at(0) : labelIn(beside, label),
      records && labelIn(records.fields, label),
    ].filter((field) => field !== undefined);
    if (found.length === 0 && holds !== 'losses') {
      const remedy = `Name their column in "label", or their file in "${set}Labels". For losses, set "holds" to "losses".`;
      throw new InputError(source.file, 'The true answers for these outputs could not be found.', remedy);
    }
    const labels = holds === 'losses' ? [] : found.slice(0, 1);
    const features = records?.fields.filter((field) => !found.includes(field) && !namesRows(field)) ?? [];
    requireAligned(outputs[0], found, features);
    return {
      files: [...new Set([source, apart, records].flatMap((one) => one?.file ?? []))],
      outputs,
      labels,
      features,
      others: beside.filter((field) => !labels.includes(field) && field.records === outputs[0].records),
    };
  };

  const sets = { train: await readSet('train'), test: await readSet('test') };
  sets.test.outputs = inOrderOf(sets.train.outputs, sets.test.outputs, 'outputs');
  sets.test.features = inOrderOf(sets.train.features, sets.test.features, 'records');
  return { ...sets, holds, notes: [...notes] };
}

function hasWord({ name }: Field, pattern: RegExp): boolean {
  return wordsOf(name).some((word) => pattern.test(word));
}

/** One set of a file that holds both. */
function setIn(source: Source, set: SetName, notes: Set<string>): Source {
  const part = partOf(source, set);
  if (part !== source && part.fields.length < source.fields.length + (source.sets ? 1 : 0)) return part;
  const [column, rival] = splitColumns(source.fields);
  const meaning = column && !rival ? plainMeaning(column) : undefined;
  const rowsOf = (name: SetName): Uint32Array =>
    indices(column?.records ?? 0).filter((row) => meaning?.[name].includes(splitKey(column.text(row))));
  const rows = { train: rowsOf('train'), test: rowsOf('test') };
  if (rows[set].length === 0) {
    const remedy = 'Add a column "split" that says train or test, or name the held-out file in "test" or with --test.';
    throw new InputError(source.file, 'It does not say which records were trained on and which were not.', remedy);
  }
  const neither = column.records - rows.train.length - rows.test.length;
  if (neither > 0) notes.add(`${basename(source.file)}: Left out, as in neither set: ${plural(neither, 'record')}.`);
  const fields = source.fields.filter((field) => field !== column).map((field) => selectRows(field, rows[set]));
  return { ...source, fields };
}

function outputsIn(source: Source, { columns, label }: PredictionsFile, holds: PredictionsFile['holds']): Field[] {
  const { file, fields, kind } = source;
  const names = quoted(fields.map(({ name }) => name));
  if (columns) {
    return columns.map((name) => {
      const field = fieldNamed(fields, name);
      if (field) return field;
      throw new InputError(file, `It has no column "${name}".`, `Choose "columns" from ${names}.`);
    });
  }
  const labels = label !== undefined && kind === 'bare-table' ? labelFields(source, label) : [];
  const free = fields.filter((field) => !labels.includes(field) && field.name !== label && !namesRows(field));
  for (const pattern of holds === 'losses' ? [LOSS_WORD] : OUTPUT_WORDS) {
    const named = free.filter((field) => hasWord(field, pattern));
    if (named.length > 0) return named;
  }
  const rest = free.filter(({ name }) => kind === 'array' || !namesLabels(name));
  if (rest.length === 1 || (rest.length > 1 && rest.every(({ name }) => /^\d+$/.test(name)))) return rest;
  const remedy = 'List them under "columns" in a .predictions.json file, or call them prob_0, prob_1 and so on.';
  throw new InputError(file, `It is not clear which of ${names} hold the model's outputs.`, remedy);
}

function labelIn(fields: Field[], label: string | undefined, holdsOnlyLabels = false): Field | undefined {
  const plain = fields.filter((field) => !namesRows(field));
  if (holdsOnlyLabels && plain.length === 1) return plain[0];
  if (label !== undefined) return fieldNamed(fields, label);
  const named = plain.filter((field) => namesLabels(field.name) && !OUTPUT_WORDS.some((word) => hasWord(field, word)));
  return named.length === 1 ? named[0] : undefined;
}

/** Where two files both hold the labels, they show whether the rows are in the same order. */
function requireAligned(outputs: Field, labels: Field[], features: Field[]): void {
  const remedy = 'Save one row for each record, in the same order in every file, with no shuffling.';
  const odd = [...labels, ...features].find(({ records }) => records !== outputs.records);
  if (odd) {
    const problem = `It has ${plural(odd.records, 'record')}, and ${basename(outputs.file)} has outputs for ${count(outputs.records)}.`;
    throw new InputError(odd.file, problem, remedy);
  }
  const [first, ...copies] = labels.filter((field) => field.size === 1 && field.isNumeric() === labels[0].isNumeric());
  for (const copy of copies) {
    const row = indices(copy.records).find((at) => labelKey(copy.text(at)) !== labelKey(first.text(at)));
    if (row !== undefined)
      throw new InputError(
        copy.file,
        `The label on ${copy.place(row)} is not that in ${basename(first.file)}.`,
        remedy,
      );
  }
}

function inOrderOf(train: Field[], test: Field[], what: string): Field[] {
  const byName = train.flatMap(({ name }) => fieldNamed(test, name) ?? []);
  const isNamed = byName.length === train.length;
  const ordered = isNamed ? byName : test;
  const sizes = (fields: Field[]): number => fields.reduce((sum, { size }) => sum + size, 0);
  if (sizes(test) === sizes(train) && (isNamed || train.length === 1 || test.length === 1)) return ordered;
  const problem = `The columns of its ${what} differ from those of ${basename(train[0]?.file ?? 'the training set')}.`;
  throw new InputError((test[0] ?? train[0]).file, problem, 'Save both sets in the same way.');
}
