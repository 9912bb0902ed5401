import { basename } from 'node:path';
import { fieldNamed, namesRows, selectRows, type Field, type Source } from '../../data/field';
import { readSource } from '../../data/source';
import { mayBeSplit, splitColumns } from '../../data/split';
import { textField } from '../../data/values';
import { bindAlike, bindInputs, needsColumn, type Slot } from '../../models/binding';
import { findLabel, labelFields, oneHotColumns } from '../../models/label-column';
import type { OnnxModel } from '../../models/onnx-model';
import type { Ask } from '../../protocol/ask';
import { InputError } from '../../protocol/errors';
import type { Settings } from '../../protocol/settings';
import { plural, quoted } from '../../protocol/wording';
import { indices } from '../../stats/random';
import type { Discovery } from '../project/discover';
import { alignLabels } from './label-file';
import { Sheets } from './sheets';
import { Splitter, type Division, type SetName } from './split-rows';

/** The training or the held-out data, matched to the model. */
export interface RecordSet {
  /** The records' file, then the labels' if they have one of their own. */
  files: string[];
  records: number;
  slots: Slot[];
  labels: Field[];
  /** All that describes a record, fed to the model or not. */
  fields: Field[];
}

export interface RecordSets {
  train: RecordSet;
  test: RecordSet;
  /** The file that "forget" names. `forgetSetOf` matches it to the others. */
  forget?: RecordSet;
  /** What was found or answered, beyond the settings given. */
  found: Omit<Settings, 'policy'>;
  notes: string[];
}

type Role = SetName | 'forget';

interface Labelled {
  data: Source;
  labels: Field[];
  /** The source of the labels, if it is not that of the data. */
  apart: Source | undefined;
  label: Settings['label'];
  /** Where each record stands in a file that holds others too. */
  places: Field | undefined;
  notes: string[];
}

export async function loadRecordSets(
  model: OnnxModel,
  settings: Settings,
  discovery: Discovery,
  ask: Ask,
  /** With `training-only`, the training records are returned as both sets. */
  wanted: 'both' | 'training-only' = 'both',
): Promise<RecordSets> {
  const isAlone = wanted === 'training-only';
  const trainFile = await discovery.train();
  const testFile = isAlone ? trainFile : await discovery.test(trainFile);
  const [sheets, splitter] = [new Sheets(settings, ask), new Splitter(settings, ask)];
  const isSplit = ({ fields }: Source): boolean =>
    settings.split === undefined ? splitColumns(fields).length > 0 : fieldNamed(fields, settings.split) !== undefined;
  const trainSource = await sheets.read(trainFile, 'train', (parts) => onlyOne(parts.filter(isSplit)));
  const testSource = isAlone
    ? trainSource
    : await sheets.read(testFile, 'test', (parts) =>
        testFile === trainFile
          ? onlyOne([trainSource].filter(isSplit))
          : parts.find(({ part }) => part === trainSource.part),
      );
  const isShared = !isAlone && trainSource === testSource;
  const labelFiles: Partial<Record<Role, string>> = {};

  async function labelsApart(role: Role, source: Source): Promise<Source | undefined> {
    const setting = `${role}Labels` as const;
    const given = settings[setting] ?? (isShared && role === 'test' ? labelFiles.train : undefined);
    const hasClasses = source.fields.some(({ classes }) => (classes?.length ?? 0) > 1);
    const beside = given ? [given] : hasClasses ? [] : discovery.labelsBeside(source.file);
    const isUnlabelled = !source.kind.endsWith('table') && source.fields.filter(({ isIndex }) => !isIndex).length === 1;
    if (beside.length === 0 && !isUnlabelled) return undefined;
    const file = (labelFiles[role] = await discovery.settle(setting, beside));
    return alignLabels(source, await sheets.readLabels(file, role === 'test' ? role : 'train'));
  }

  async function withLabels(role: Role, whole: Source, known: Settings['label']): Promise<Labelled> {
    const wholeApart = await labelsApart(role, whole);
    const all = [...whole.fields, ...(wholeApart?.fields ?? [])];
    const features =
      settings.split === undefined
        ? all.filter((field) => mayBeSplit(field) && needsColumn(model, settings, all, field))
        : [];
    const fields = all.filter((field) => !features.includes(field));
    const division =
      role === 'forget'
        ? undefined
        : isShared
          ? await splitter.divideShared(whole.file, fields, role, !settings.test)
          : await splitter.divideOwn(fields, role);
    const [source, apart] = [narrowed(whole, division), wholeApart && narrowed(wholeApart, division)];
    const holder = apart ?? source;
    if (role !== 'train' && !apart && lacksColumn(source, trainSource, known)) {
      const remedy =
        role === 'forget'
          ? 'Save the forget set with the columns of the training data.'
          : 'Held-out records need their true answers: use a labelled split that training never saw.';
      throw new InputError(source.file, `It has no column "${known}".`, remedy);
    }
    const plain =
      apart && onlyOne(apart.fields.length > 1 ? apart.fields.filter((field) => !namesRows(field)) : apart.fields);
    const label = plain
      ? known
      : (known ?? oneHotColumns(holder, model, apart !== undefined) ?? (await findLabel(holder, model, settings, ask)));
    const labels = plain ? [plain] : labelFields(holder, label ?? []);
    // A table may repeat the labels that have a file of their own, and they are no feature.
    const copies = apart ? source.fields.filter((field) => labels.some((other) => isCopy(field, other))) : [];
    return {
      data: { ...source, fields: source.fields.filter((field) => !labels.includes(field) && !copies.includes(field)) },
      labels,
      apart,
      label,
      places: division?.note ? placesOf(source) : undefined,
      notes: [...notesOf(whole, division?.note), ...(apart ? notesOf(apart) : [])],
    };
  }

  const train = await withLabels('train', trainSource, settings.label);
  const sameKind = trainSource.kind === testSource.kind;
  const test = isAlone
    ? train
    : await withLabels('test', testSource, sameKind || testSource.kind === 'table' ? train.label : undefined);
  const forgetSource = settings.forget && !isAlone ? await readSource(settings.forget) : undefined;
  const isAlike = forgetSource?.kind === trainSource.kind || forgetSource?.kind === 'table';
  const forget = forgetSource && (await withLabels('forget', forgetSource, isAlike ? train.label : undefined));
  const { slots, answer } = await bindInputs(model, train.data, settings, ask);
  const found: Settings = {
    train: trainFile,
    ...(!isAlone && { test: testFile, testLabels: test.apart?.file }),
    trainLabels: train.apart?.file,
    forgetLabels: forget?.apart?.file,
    label: train.label,
    features: answer,
    script: discovery.script,
    ...sheets.found,
    ...splitter.found,
  };
  const fed = new Set(slots.flatMap(({ fields }) => fields));
  const unfed = train.data.fields
    .filter((field) => !fed.has(field) && !isPartOfPictures(field, slots))
    .map(({ name }) => name);
  return {
    train: recordSet(train, slots),
    test: recordSet(test, bindAlike(slots, train.data, test.data)),
    forget: forget && recordSet(forget, bindAlike(slots, train.data, forget.data)),
    found: Object.fromEntries(
      Object.entries(found).filter(([name, value]) => value !== undefined && !settings[name as keyof Settings]),
    ),
    notes: [
      ...new Set([...train.notes, ...test.notes, ...(forget?.notes ?? [])]),
      ...(unfed.length > 0 ? [`Not fed to the model: ${quoted(unfed, 30)}.`] : []),
    ],
  };
}

function isCopy(field: Field, label: Field): boolean {
  const { name, records } = label;
  return (
    field.name === name &&
    field.size === 1 &&
    field.records === records &&
    indices(records).every((row) => field.text(row) === label.text(row))
  );
}

function onlyOne<T>(things: T[]): T | undefined {
  return things.length === 1 ? things[0] : undefined;
}

/** One set's rows, without the column that marks them. */
function narrowed(source: Source, division: Division | undefined): Source {
  if (!division) return source;
  const { column, rows } = division;
  const fields = source.fields.filter((field) => field !== column && field.records === column.records);
  if (fields.length > 0) return { ...source, fields: fields.map((field) => selectRows(field, rows)) };
  const problem = `It has ${plural(source.fields[0].records, 'record')}, and nothing in it matches the ${plural(column.records, 'value')} of "${column.name}" in ${basename(column.file)}.`;
  throw new InputError(source.file, problem, 'Give each record one label and one set, in the same order.');
}

function placesOf({ file, fields: [first] }: Source): Field {
  const place = (row: number): string => first.place(row);
  return textField(
    'place in file',
    Array.from({ length: first.records }, (_, row) => place(row)),
    { file, place },
  );
}

function notesOf({ file, part, notes }: Source, more?: string): string[] {
  const name = part === undefined ? basename(file) : `${basename(file)}, "${part}"`;
  return [...notes, ...(more ? [more] : [])].map((note) => `${name}: ${note}`);
}

/** The images themselves are fed in another shape, and their paths only name them. */
function isPartOfPictures(field: Field, [{ fields }]: Slot[]): boolean {
  return fields[0].fitted !== undefined && (field.name === fields[0].name || field.isIndex === true);
}

function recordSet({ data, labels, apart, places }: Labelled, slots: Slot[]): RecordSet {
  const fed = slots.flatMap(({ fields }) => fields);
  const { records } = fed[0];
  if (records === 0) throw new InputError(data.file, `"${fed[0].name}" holds no records.`, 'Save the data again.');
  const odd = [...fed, ...labels].find((field) => field.records !== records);
  if (odd) {
    const [name, other] = odd.file === data.file ? [`"${odd.name}"`, `"${fed[0].name}"`] : ['It', basename(data.file)];
    const problem = `${name} has ${plural(odd.records, 'record')}, and ${other} has ${plural(records, 'record')}.`;
    throw new InputError(
      odd.file,
      problem,
      `Give each record one label, in the same order.${odd.records === records + 1 ? ' If the first line is a header, make it a word such as "label".' : ''}`,
    );
  }
  return {
    files: apart ? [data.file, apart.file] : [data.file],
    records,
    slots,
    labels,
    fields: [
      ...(places ? [places] : []),
      ...data.fields.filter((field) => field.records === records && !field.pictures),
      ...fed.filter(({ fitted }) => fitted),
    ],
  };
}

function lacksColumn(test: Source, train: Source, name: Settings['label']): boolean {
  const has = ({ fields }: Source): boolean => typeof name === 'string' && fieldNamed(fields, name) !== undefined;
  return test.kind === 'table' && train.kind === 'table' && has(train) && !has(test);
}
