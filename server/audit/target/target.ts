import { basename } from 'node:path';
import { readNumbers, sizeOf } from '../../data/field';
import { survey, type ValueStatistics } from '../../data/survey';
import { answerKey, type AnswerKey } from '../../models/answers';
import { featuresOf } from '../../models/binding';
import { candidatesOf, fitPreprocessing, type Candidate, type PreprocessingFit } from '../../models/fit-preprocessing';
import { firstBrokenRecord, interpret, type Reading } from '../../models/interpret';
import type { OnnxModel } from '../../models/onnx-model';
import { rebuildingNotes } from '../../models/origin';
import type { Predictions } from '../../models/predictions';
import { Predictor } from '../../models/predictor';
import { InputError } from '../../protocol/errors';
import type { SetupResult } from '../../protocol/report';
import type { OutputKind } from '../../protocol/settings';
import { count } from '../../protocol/wording';
import type { DeviceMemory } from '../../runtime/device-memory';
import type { Engine } from '../../runtime/engine';
import { indices, type Random } from '../../stats/random';
import type { FullSettings } from '../project/project';
import { forgetSetOf, without, withOutputs, type ForgetSet, type Forgotten } from './forget-set';
import { findOverlap, type Overlap } from './overlap';
import type { RecordSet, RecordSets } from './record-sets';
import { withoutCopies } from './repeats';

export interface Sample extends RecordSet {
  /** The rows audited, ascending. */
  rows: Uint32Array;
}

/** A model, its members and non-members, and what it says of them. */
export interface Target {
  model: OnnxModel;
  train: Sample;
  test: Sample;
  /** Its records are among the `rows` of neither. */
  forget?: Forgotten;
  key: AnswerKey;
  outputKind: OutputKind;
  predictions: Predictions;
  preprocessing: PreprocessingFit;
  /** Of the training data. */
  statistics: ValueStatistics;
  overlap: Overlap;
  notes: string[];
  /** How the answers were had, where no graph was run. */
  access?: 'endpoint' | 'saved-outputs' | 'saved-losses';
  /** Set-up checks of that kind of access. Each replaces the usual one of its id. */
  setup?: SetupResult[];
  /** The set-up checks that could not run, in words. */
  unchecked?: string[];
  /** For an endpoint: its outputs for any records, fed as the audited ones were. It throws if one fails. */
  query?: (slots: Sample['slots'], rows: Uint32Array) => Promise<Float64Array>;
  /** Predictions for some records under another preprocessing; undefined when the outputs are not numbers. */
  predictWith(candidate: Candidate, trainRows: Uint32Array, testRows: Uint32Array): Promise<Predictions | undefined>;
}

export interface TargetOptions {
  settings: FullSettings;
  random: Random;
  memory: DeviceMemory | undefined;
  /** `fraction` is the share of this work that is done. */
  progress(stage: string, fraction: number): void;
}

export async function prepareTarget(
  model: OnnxModel,
  engine: Engine,
  sets: RecordSets,
  { settings, random, memory, progress }: TargetOptions,
): Promise<Target> {
  const { train, test, forget, statistics, overlap, notes } = drawSamples(sets, { settings, random });
  const predictor = await Predictor.start(model.file, engine, train.slots);
  const key = answerKey(train.labels, model, predictor.width, settings);
  const answers = joined(key.read(train.labels, train.rows), key.read(test.labels, test.rows));
  const reading: Reading = { file: model.file, task: key.task, width: predictor.width, kind: settings.output };
  const candidates = candidatesOf(train.slots, statistics, settings);

  progress('Choosing a device', 0.1);
  await engine.selectDevice({
    choice: settings.device,
    feeds: predictor.batchFeeds(train.slots, train.rows, candidates[0]),
    tolerance: toleranceOf(model),
    memory,
  });

  const predictWith: Target['predictWith'] = async (candidate, trainRows, testRows) => {
    const outputs = joined(
      await predictor.outputs(train.slots, trainRows, candidate),
      await predictor.outputs(test.slots, testRows, candidate),
    );
    if (firstBrokenRecord(reading, outputs) >= 0) return undefined;
    const known = joined(key.read(train.labels, trainRows), key.read(test.labels, testRows));
    return interpret(reading, outputs, known, trainRows.length).predictions;
  };
  progress('Working out the preprocessing', 0.2);
  const inSample = (places: Uint32Array): Uint32Array => places.map((at) => train.rows[at]);
  const preprocessing = await fitPreprocessing(
    candidates,
    train.rows.length,
    (candidate, places) => predictWith(candidate, inSample(places), new Uint32Array()),
    random.fork('preprocessing'),
  );

  const total = train.rows.length + test.rows.length + (forget?.rows.length ?? 0);
  const outputsFor = async (sample: Sample, before: number): Promise<Float64Array> => {
    const outputs = await predictor.outputs(sample.slots, sample.rows, preprocessing.chosen, (done) =>
      progress('Running the model', 0.3 + (0.7 * (before + done)) / total),
    );
    const broken = firstBrokenRecord(reading, outputs);
    if (broken >= 0) throw notANumber(model.file, sample, sample.rows[broken]);
    return outputs;
  };
  const outputs = joined(await outputsFor(train, 0), await outputsFor(test, train.rows.length));
  const { predictions, kind: outputKind } = interpret(reading, outputs, answers, train.rows.length);
  const forgotten =
    forget &&
    withOutputs(forget, { ...reading, kind: outputKind }, key, await outputsFor(forget, total - forget.rows.length));

  notes.push(...key.notes, ...rebuildingNotes(model.origin));
  return {
    model,
    train,
    test,
    forget: forgotten,
    key,
    outputKind,
    predictions,
    preprocessing,
    statistics,
    overlap,
    notes,
    predictWith,
  };
}

/** Chooses the records to audit. `prints` tell records apart where their features are not at hand. */
export function drawSamples(
  sets: RecordSets,
  { settings, random }: Pick<TargetOptions, 'settings' | 'random'>,
  prints?: Float64Array[],
): Pick<Target, 'train' | 'test' | 'statistics' | 'overlap' | 'notes'> & { forget: ForgetSet | undefined } {
  const surveys = [sets.train, sets.test].map(({ slots }) => survey(featuresOf(slots)));
  const [fingerprints, heldOut] = prints ?? surveys.map((one) => one.fingerprints);
  const overlap = findOverlap(fingerprints, heldOut);
  const forget = forgetSetOf(sets, settings, fingerprints, heldOut, surveys[0].statistics.variance);
  const notes = [...sets.notes, ...(forget?.notes ?? [])];
  const draw = (name: string, set: RecordSet, usable: Uint32Array, own: Float64Array, other: Float64Array): Sample => {
    const note = (text: string): number => notes.push(`${basename(set.files[0])}: ${text}`);
    const distinct = withoutCopies(usable, own, other);
    const rows = random
      .fork(name)
      .sample(distinct.length, settings.maxRecords)
      .map((at) => distinct[at]);
    if (distinct.length < usable.length)
      note(`${count(usable.length - distinct.length)} copies of records were left out.`);
    if (rows.length < distinct.length)
      note(`${count(rows.length)} of ${count(distinct.length)} records were drawn at random.`);
    return { ...set, rows };
  };
  const train = draw(
    'train',
    sets.train,
    without(indices(sets.train.records), forget?.trainRows),
    fingerprints,
    heldOut,
  );
  const test = draw('test', sets.test, without(overlap.usable, forget?.testRows), heldOut, fingerprints);

  return { train, test, forget, statistics: surveys[0].statistics, overlap, notes };
}

/** Saved predictions may come without the records. Their one slot then holds no values, and only counts the rows. */
export function hasFeatures({ slots }: RecordSet): boolean {
  return slots.some(({ fields }) => sizeOf(fields) > 0);
}

/** How far a GPU's outputs may lie from the CPU's, as a share of the largest. */
export function toleranceOf({ halfPrecision }: OnnxModel): number {
  return halfPrecision ? 3e-2 : 5e-3;
}

export function joined(first: Float64Array, second: Float64Array): Float64Array {
  const both = new Float64Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

function notANumber(file: string, { slots, files }: Sample, row: number): InputError {
  const gap = featuresOf(slots).numeric.find((field) => !readNumbers([field], [row]).every(Number.isFinite));
  const place = slots[0].fields[0].place(row);
  if (gap) {
    const problem = `On ${place}, "${gap.name}" is missing or infinite, and ${basename(file)} answers NaN.`;
    return new InputError(gap.file, problem, 'Fill in such values as training did, or remove those records.');
  }
  return new InputError(
    file,
    `It answers NaN or infinity for ${place} of ${basename(files[0])}.`,
    'Check that training did not diverge, and set "preprocessing" in telltale.json to what training did.',
  );
}
