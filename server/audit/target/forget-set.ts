import { basename } from 'node:path';
import { survey } from '../../data/survey';
import type { AnswerKey } from '../../models/answers';
import { featuresOf } from '../../models/binding';
import { interpret, type Reading } from '../../models/interpret';
import type { Predictions } from '../../models/predictions';
import { InputError } from '../../protocol/errors';
import type { Settings } from '../../protocol/settings';
import { count, plural } from '../../protocol/wording';
import { indices } from '../../stats/random';
import { nearCopies } from './near-copies';
import { findOverlap, RARE_REPEATS } from './overlap';
import type { RecordSet, RecordSets } from './record-sets';
import { countDistinct, withoutCopies } from './repeats';

/** The records that a model is to forget, or has forgotten: in a file of their own, or else among the training data. */
export interface ForgetSet extends RecordSet {
  /** Of this set, ascending. */
  rows: Uint32Array;
  /** The rows of the training data that are not retained, ascending. Empty if it is already the rest. */
  trainRows: Uint32Array;
  /** The rows of the held-out data that are forgotten records too. */
  testRows: Uint32Array;
  /** How many of its records equal no training row. */
  unmatched: number;
  notes: string[];
}

/** With what the audited model says of its `rows`, all counted as members. */
export type Forgotten = ForgetSet & { predictions: Predictions };

const FEWEST_RETAINED = 2;

/** `trainPrints` and `testPrints` are the fingerprints of every record of those sets, and `variance` is that of each training value. */
export function forgetSetOf(
  sets: RecordSets,
  { forget: file, forgetRows }: Settings,
  trainPrints: Float64Array,
  testPrints: Float64Array,
  variance: Float64Array,
): ForgetSet | undefined {
  const { train, test, forget } = sets;
  if (file !== undefined && forgetRows)
    throw new InputError(file, 'Both "forget" and "forgetRows" are set.', 'Keep one of them.');
  if (file !== undefined && !forget)
    throw new InputError(file, 'Saved predictions say nothing of its records.', 'Name them with --forget-rows.');
  const set = forget ?? train;
  const named = forget ? indices(forget.records) : forgetRows && rowsAt(forgetRows, train);
  if (!named) return undefined;

  const prints = forget ? survey(featuresOf(forget.slots)).fingerprints : trainPrints;
  const own = Float64Array.from(named, (row) => prints[row]);
  const inTrain = new Set(trainPrints);
  const outside = ({ slots }: RecordSet, all: Float64Array) => ({
    features: featuresOf(slots),
    rows: indices(all.length).filter((row) => !inTrain.has(all[row])),
  });
  const rounded =
    forget && nearCopies(featuresOf(train.slots), variance, outside(forget, own), outside(test, testPrints));
  rounded?.forEach((trainRow, row) => (own[row] = trainPrints[trainRow]));
  const unmatched = own.filter((print) => !inTrain.has(print)).length;
  const wanted = new Set(own);
  const equalIn = (all: Float64Array): Uint32Array => indices(all.length).filter((row) => wanted.has(all[row]));
  // In a table of few columns, equal rows are different people, and setting them all aside would skew both sets.
  const repeatsByNature = 1 - countDistinct(testPrints) / testPrints.length >= RARE_REPEATS / 2;
  const trainRows = !repeatsByNature ? equalIn(trainPrints) : forget ? oneEach(forget, own, train, trainPrints) : named;
  const testRows = !repeatsByNature || findOverlap(own, testPrints).excess > 0 ? equalIn(testPrints) : indices(0);
  if (train.records - trainRows.length < FEWEST_RETAINED || testRows.length === testPrints.length) {
    const which = testRows.length === testPrints.length ? 'held-out' : 'training';
    const problem = `The forget set leaves ${which === 'training' ? 'next to none' : 'none'} of the ${which} records.`;
    throw new InputError(set.files[0], problem, 'Name only the records to be forgotten.');
  }
  const rows = repeatsByNature ? named : withoutCopies(indices(own.length), own, testPrints).map((at) => named[at]);
  const trainFile = basename(train.files[0]);
  const notes = [
    trainRows.length === 0
      ? `No record of the forget set is in ${trainFile}, which was taken to hold the retained records alone.`
      : `The forget set of ${plural(named.length, 'record')} takes up ${plural(trainRows.length, 'row')} of ${trainFile}. Only the other ${count(train.records - trainRows.length)} count as training records.`,
    ...(rounded?.size
      ? [`Taken for rounded copies of training rows: ${plural(rounded.size, 'forgotten record')}.`]
      : []),
    ...(trainRows.length > 0 && unmatched > 0
      ? [
          `Not found in ${trainFile}: ${plural(unmatched, 'forgotten record')}. Any that it holds in another form still count as training records.`,
        ]
      : []),
    ...(testRows.length > 0
      ? [`Left out for being in the forget set: ${plural(testRows.length, 'held-out row')}.`]
      : []),
  ];
  return { ...set, rows, trainRows, testRows, unmatched, notes };
}

export function without(rows: Uint32Array, others: Uint32Array = indices(0)): Uint32Array {
  const gone = new Set(others);
  return rows.filter((row) => !gone.has(row));
}

/** `reading.kind` must be the one settled on the other records, since a few outputs could pass for another kind. */
export function withOutputs(set: ForgetSet, reading: Reading, key: AnswerKey, outputs: Float64Array): Forgotten {
  const { predictions } = interpret(reading, outputs, key.read(set.labels, set.rows), set.rows.length);
  return { ...set, predictions };
}

function rowsAt(places: number[], { records, files }: RecordSet): Uint32Array {
  const beyond = places.find((place) => place > records);
  if (beyond === undefined) return Uint32Array.from(new Set(places), (place) => place - 1).sort();
  const problem = `It has ${plural(records, 'training record')}, so there is no record ${count(beyond)} to forget.`;
  throw new InputError(files[0], problem, 'Count "forgetRows" from 1, without the header.');
}

/** For each record of the forget set, one equal training row, with the same label where there is one. */
function oneEach(forget: RecordSet, own: Float64Array, train: RecordSet, trainPrints: Float64Array): Uint32Array {
  const labelOf = ({ labels }: RecordSet, row: number): string => labels.map((field) => field.text(row)).join();
  const free = new Map<number, number[]>(Array.from(own, (print) => [print, []]));
  trainPrints.forEach((print, row) => free.get(print)?.push(row));
  const taken = [...own].flatMap((print, at) => {
    const rows = free.get(print) ?? [];
    const alike = rows.findIndex((row) => labelOf(train, row) === labelOf(forget, at));
    return rows.splice(Math.max(alike, 0), 1);
  });
  return Uint32Array.from(taken).sort();
}
