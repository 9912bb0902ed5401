import { basename } from 'node:path';
import { Inquiry, type Query, type Records } from '../../explain/inquiry';
import { countingFrom, labelKey } from '../../models/classes';
import { programOf, type OnnxModel } from '../../models/onnx-model';
import { Predictor } from '../../models/predictor';
import { cannotAsk } from '../../protocol/ask';
import { InputError } from '../../protocol/errors';
import { METHOD_TITLES } from '../../protocol/explanation';
import type { Device } from '../../protocol/settings';
import { count, plural, quoted } from '../../protocol/wording';
import type { AuditRequest, Progress } from '../../protocol/worker';
import { Engine } from '../../runtime/engine';
import { indices } from '../../stats/random';
import { openToExplain } from '../model/open';
import { Discovery } from '../project/discover';
import type { FullSettings } from '../project/project';
import { toleranceOf } from '../target/target';
import { preparedLike, readInput, type Input } from './input';
import { looksPrepared, readTrainingData, unlabelled, type TrainingData } from './training-data';

export interface FileRequest extends AuditRequest, Omit<Query, 'target' | 'progress'> {
  input: string;
  /** Counted from 1. */
  row?: number;
  /** A name or an index. Left out, the predicted class. */
  target?: string;
}

export interface ExplainedFile {
  records: Records;
  /** Of all the attributions together. */
  shape: number[];
  explained: { row: number; target: number; targetName: string; score: number; values: Float32Array }[];
  device: Device;
  preprocessing: string;
  notes: string[];
}

/** Of a longer file, only the first record is explained unless another is named. */
const MOST_RECORDS = 64;
/** An input of this many records can stand in for training data. */
const ENOUGH_BACKGROUND = 20;

export async function explainFile(
  request: FileRequest,
  settings: FullSettings,
  progress: (progress: Progress) => void,
): Promise<ExplainedFile> {
  progress({ stage: 'Loading the model and the data', fraction: 0 });
  if (/\.(?:endpoint|predictions)\.json$/i.test(request.checkpoint))
    throw new InputError(
      request.checkpoint,
      'Explaining needs the model itself, and this gives only its answers.',
      'Name its checkpoint.',
    );
  const model = await openToExplain(request, settings, (stage) => progress({ stage, fraction: 0 }));
  const engine = await Engine.start(model.file, programOf(model));
  const notes: string[] = [];
  let inquiry: Inquiry | undefined;
  try {
    const found = await findTraining(request, model, engine, settings, notes);
    const input = await readInput(request.input, model, settings, found?.slots);
    const rows = rowsOf(request, input, notes);
    const training = found ?? (await standIn(request, input, model, engine, settings, notes));
    const { records, preprocessing } = feeding(request, input, rows, training, settings);

    const predictor = await Predictor.start(model.file, engine, input.slots);
    // It names the record that the model refuses, if there is one.
    await predictor.outputs(input.slots, rows, records.preparation);
    const feeds = predictor.batchFeeds(input.slots, rows, records.preparation);
    await engine.selectDevice({ choice: settings.device, feeds, tolerance: toleranceOf(model) });
    const kind = settings.output ?? training?.kind;
    inquiry = await Inquiry.open({ model, engine, kind, training, seed: settings.seed }, records, rows[0]);
    const { width } = inquiry.subject;
    const names =
      [training?.targets, settings.classes?.map(String), model.classNames, model.classes].find(
        (list) => list?.length === width,
      ) ?? countingFrom(0, width);

    const explained: ExplainedFile['explained'] = [];
    const stage = `Explaining with ${METHOD_TITLES[request.method]}`;
    for (const [place, row] of rows.entries()) {
      const scores = await inquiry.scores(records, row);
      if (!scores.every(Number.isFinite)) {
        const problem = `${basename(model.file)} answers NaN or infinity for ${input.slots[0].fields[0].place(row)}.`;
        throw new InputError(request.input, problem, 'Fill in any missing values as training did.');
      }
      const best = inquiry.subject.kind === 'regression' ? 0 : scores.indexOf(scores.reduce((a, b) => Math.max(a, b)));
      const target = request.target === undefined ? best : targetNamed(request.target, names, model.file);
      const onProgress = (done: number): void => progress({ stage, fraction: (place + done) / rows.length });
      onProgress(0);
      const { method, samples, layer } = request;
      const values = await inquiry.attribute(records, row, { method, samples, layer, target, progress: onProgress });
      explained.push({ row, target, targetName: names[target], score: scores[target], values });
    }
    if (inquiry.usedZeros)
      notes.push('With no training data, the baseline is a record of zeros. --train gives a better one.');
    if (explained.every(({ values }) => values.every((value) => value === 0)))
      notes.push('Every attribution is zero: this method sees nothing that moves the score. Try another.');
    const shape = input.hasBatchAxis ? [rows.length, ...input.shape] : input.shape;
    return { records, shape, explained, device: engine.device, preprocessing, notes };
  } finally {
    await inquiry?.subject.release();
    await engine.release();
  }
}

/** Data that was named must be usable. Data that merely lies nearby may belong to another model. */
async function findTraining(
  request: FileRequest,
  model: OnnxModel,
  engine: Engine,
  settings: FullSettings,
  notes: string[],
): Promise<TrainingData | undefined> {
  let file: string | undefined;
  try {
    file = await new Discovery(request, settings, cannotAsk).train();
    const training = await readTrainingData(file, request, model, engine, settings);
    notes.push(`Training data: ${basename(file)}.`);
    return training;
  } catch (error) {
    if (settings.train || !(error instanceof InputError)) throw error;
    if (file) notes.push(`${basename(file)} was not used as training data. ${error.problem}`);
    return undefined;
  }
}

async function standIn(
  request: FileRequest,
  input: Input,
  model: OnnxModel,
  engine: Engine,
  settings: FullSettings,
  notes: string[],
): Promise<TrainingData | undefined> {
  if (input.records < ENOUGH_BACKGROUND) return undefined;
  notes.push(`No training data was found, so the records of ${basename(request.input)} stand in for it.`);
  return readTrainingData(request.input, request, model, engine, settings).catch((error: unknown) => {
    if (error instanceof InputError) return unlabelled(input.slots, settings);
    throw error;
  });
}

function feeding(
  request: FileRequest,
  { slots, isTable }: Input,
  rows: Uint32Array,
  training: TrainingData | undefined,
  settings: FullSettings,
): { records: Records; preprocessing: string } {
  if (!training) {
    if (typeof settings.preprocessing === 'string' && /^(?:standardise|min-max)/.test(settings.preprocessing)) {
      const problem = `The preprocessing "${settings.preprocessing}" needs its training data, and none was found nearby.`;
      throw new InputError(request.checkpoint, problem, 'Name the file with --train, or "train" in telltale.json.');
    }
    const records = unlabelled(slots, settings);
    return { records, preprocessing: records.preparation.description };
  }
  const records = preparedLike(slots, training, settings.layout);
  const mayBePrepared = !isTable && !request.overrides?.preprocessing && training.file !== request.input;
  if (!mayBePrepared || !looksPrepared(slots, rows, training))
    return { records, preprocessing: training.preparation.description };
  const { scale, shift } = records.preparation;
  return {
    records: { slots, preparation: { ...records.preparation, scale: scale.map(() => 1), shift: shift.map(() => 0) } },
    preprocessing: `none, as the input looks already ${training.preparation.description}`,
  };
}

function rowsOf({ row, input: file }: FileRequest, { records }: Input, notes: string[]): Uint32Array {
  if (row !== undefined && row > records)
    throw new InputError(file, `It has ${plural(records, 'record')}.`, `Give --row a number from 1 to ${records}.`);
  if (row !== undefined) return Uint32Array.of(row - 1);
  if (records <= MOST_RECORDS) return indices(records);
  notes.push(`Only the first of ${count(records)} records was explained. Choose another with --row.`);
  return Uint32Array.of(0);
}

function targetNamed(wanted: string, names: string[], file: string): number {
  const named = names.map(labelKey).indexOf(labelKey(wanted));
  if (named >= 0) return named;
  if (/^\d+$/.test(wanted) && Number(wanted) < names.length) return Number(wanted);
  const remedy = `Give --target one of ${quoted(names, 12)}, or an index from 0 to ${names.length - 1}.`;
  throw new InputError(file, `It has no class or output "${wanted}".`, remedy);
}
