import { isMissing } from '../data/cells';
import { readNumbers, sizeOf, type Field } from '../data/field';
import { InputError } from '../protocol/errors';
import type { Settings } from '../protocol/settings';
import { plural, quoted } from '../protocol/wording';
import { indices } from '../stats/random';
import { allAmong, countingFrom, labelKey, sortLabels, tallyLabels } from './classes';
import type { OnnxModel } from './onnx-model';

/** How the labels in the data correspond to the model's outputs. */
export interface AnswerKey {
  task: 'classification' | 'regression';
  /** The names of the classes, in the order of the outputs. */
  classes: string[];
  notes: string[];
  /** A class index for each row, or a regressor's targets. */
  read(fields: Field[], rows: Uint32Array): Float64Array;
}

/** `width` is the number of values that the model gives for a record. */
export function answerKey(labels: Field[], model: OnnxModel, width: number, settings: Settings): AnswerKey {
  const size = sizeOf(labels);
  const task = isRegression(labels, model, width, settings) ? 'regression' : 'classification';
  if (size !== width && (size > 1 || task === 'regression')) {
    const problem = `Its labels hold ${plural(size, 'value')} a record, and the model gives ${width}.`;
    throw new InputError(labels[0].file, problem, 'Check that "label" names the right columns for this model.');
  }
  if (task === 'regression') return { task, classes: [], notes: [], read: readTargets };

  const count = Math.max(width, 2);
  const given = settings.classes?.map(String);
  if (given && given.length !== count) {
    const problem = `It has ${count} classes, and the setting "classes" lists ${given.length}.`;
    throw new InputError(model.file, problem, "List one label for each of the model's outputs, in their order.");
  }
  const names = model.classNames?.length === count ? model.classNames : undefined;
  if (size > 1) return { task, classes: given ?? names ?? countingFrom(0, count), notes: [], read: readOneHot };

  const { order, guessed } = given ? { order: given, guessed: false } : classOrder(labels[0], model, count, names);
  const notes = guessed ? [`The model's outputs were taken to stand for ${quoted(order)}, in that order.`] : [];
  return { task, classes: given ?? names ?? order, notes, read: ([field], rows) => readClasses(field, rows, order) };
}

function isRegression(labels: Field[], model: OnnxModel, width: number, settings: Settings): boolean {
  if (settings.output) return settings.output === 'regression';
  if (settings.classes || model.classes || (labels[0].classes && labels[0].classes.length <= Math.max(width, 2)))
    return false;
  if (model.lastOperator?.endsWith('Regressor')) return true;
  if (sizeOf(labels) !== width || !labels.every((field) => field.isNumeric())) return false;
  const { records } = labels[0];
  if (width > 1)
    return readNumbers(labels, indices(Math.min(records, 1000))).some((value) => value !== 0 && value !== 1);
  // A few stray values among two classes are bad labels, and must not turn a classifier into a regressor.
  const [first, second = 0] = tallyLabels(labels[0]).values();
  return first + second < 0.98 * records;
}

function classOrder(field: Field, model: OnnxModel, count: number, names: string[] | undefined) {
  const numbers = countingFrom(0, count);
  const declared = model.classes?.length === count ? model.classes : undefined;
  // Plain numbers in a graph often stand for labels that were encoded before training.
  if (declared && !allAmong(numbers, declared)) return { order: declared, guessed: false };
  const labels = [...tallyLabels(field).keys()].filter((label) => !isMissing(label));
  const commonest = labels.slice(0, count);
  // ImageFolder sorts its folders as text, so "10" comes before "2", whatever the numbers say.
  if (field.classes?.length === count && !(names && allAmong(commonest, names)))
    return { order: field.classes, guessed: true };
  const known = [declared, numbers, names].find((order) => order && allAmong(commonest, order));
  if (known) return { order: known, guessed: false };
  if (commonest.length === count) return { order: sortLabels(commonest), guessed: true };
  const fromOne = countingFrom(1, count);
  return allAmong(labels, fromOne) ? { order: fromOne, guessed: true } : { order: numbers, guessed: false };
}

function readClasses(field: Field, rows: Uint32Array, order: string[]): Float64Array {
  const indexOf = new Map(order.map((label, index) => [labelKey(label), index]));
  return Float64Array.from(rows, (row) => {
    const label = field.text(row);
    const index = indexOf.get(label) ?? indexOf.get(labelKey(label));
    if (index !== undefined) return index;
    if (isMissing(label)) throw noLabel(field, row);
    throw new InputError(
      field.file,
      `The label ${quoted([label])} on ${field.place(row)} is not among the model's classes (${quoted(order)}).`,
      'Correct it, or in telltale.json set "classes" to the labels in the order of the outputs, or "output" to "regression".',
    );
  });
}

function readOneHot(fields: Field[], rows: Uint32Array): Float64Array {
  const size = sizeOf(fields);
  const values = readNumbers(fields, rows);
  return Float64Array.from(rows, (row, record) => {
    const flags = values.subarray(record * size, (record + 1) * size);
    if (flags.includes(1) && flags.filter((flag) => flag !== 0).length === 1) return flags.indexOf(1);
    const problem = `The label on ${fields[0].place(row)} does not mark exactly one class.`;
    throw new InputError(fields[0].file, problem, 'Give each record one class; multi-label models are not supported.');
  });
}

function readTargets(fields: Field[], rows: Uint32Array): Float64Array {
  const targets = readNumbers(fields, rows);
  const missing = targets.findIndex((value) => !Number.isFinite(value));
  if (missing >= 0) throw noLabel(fields[0], rows[Math.floor(missing / sizeOf(fields))]);
  return targets;
}

function noLabel(field: Field, row: number): InputError {
  return new InputError(field.file, `The label on ${field.place(row)} is missing.`, 'Fill it in or remove the record.');
}
