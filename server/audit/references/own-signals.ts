import { readNumbers, type Field } from '../../data/field';
import { readSource } from '../../data/source';
import { firstBrokenRecord, interpret, type Reading } from '../../models/interpret';
import type { Predictions } from '../../models/predictions';
import { InputError } from '../../protocol/errors';
import { count } from '../../protocol/wording';
import { mean } from '../../stats/summaries';
import { SIGNAL_WIDTH, type Signals } from '../../training/signals';
import type { FullSettings } from '../project/project';
import type { Target } from '../target/target';
import { answersOf, checkpointsIn, fitsWidth, predictionsOf } from './checkpoints';
import { readGrid } from './grid';
import { nameOf, placesOf, referenceShape } from './mask';

/** The audited model's signals and those of the user's references, all read in one way. */
export interface OwnSignals {
  target: Signals;
  models: Signals[];
}

/** Those of a probability of zero, as the audited model's predictions count it. */
const SUREST_LOG_ODDS = -Math.log(1e-30);

export async function checkpointSignals(folder: string, target: Target, settings: FullSettings): Promise<OwnSignals> {
  const models: Signals[] = [];
  for (const checkpoint of await checkpointsIn(folder, 2, target.model, settings)) {
    if (checkpoint.file === target.model.file)
      throw new InputError(folder, 'It holds the audited model.', 'Keep the references in a folder of their own.');
    models.push(signalsFrom(await predictionsOf(checkpoint, target, settings, target.test.rows)));
  }
  return { target: signalsFrom(target.predictions), models };
}

export async function savedSignals(file: string, target: Target, settings: FullSettings): Promise<OwnSignals> {
  const { predictions } = target;
  const { fields } = await readSource(file);
  const places = placesOf(target);
  const fromOutputs = (models: Float64Array[], width: number): OwnSignals => {
    const reading: Reading = { file, task: predictions.task, width, kind: undefined };
    const answers = answersOf(target, target.test.rows);
    return {
      target: signalsFrom(predictions),
      models: models.map((outputs, reference) => {
        refuseBroken(file, target, reference, firstBrokenRecord(reading, outputs));
        return signalsFrom(interpret(reading, outputs, answers, predictions.members).predictions);
      }),
    };
  };
  if (fields.length === 1 && fields[0].shape.length > 1)
    return fromOutputs(outputsIn(fields[0], target), fields[0].shape[1]);

  const grid = await readGrid(file, referenceShape(target));
  const models = Array.from({ length: grid.series }, (_, reference) =>
    Float64Array.from(places, (place) => grid.at(place, reference)),
  );
  if (predictions.task === 'regression') {
    if (predictions.width === 1) return fromOutputs(models, 1);
    throw new InputError(file, 'It holds one value a record.', `Save references × records × ${predictions.width}.`);
  }
  if (settings.statistic === 'hinge' || settings.statistic === 'largest-logit') {
    const problem = `It holds one value a record, and the statistic "${settings.statistic}" needs every class.`;
    throw new InputError(file, problem, 'Save references × records × classes, or remove "statistic".');
  }
  models.forEach((values, reference) => refuseBroken(file, target, reference, values.findIndex(Number.isNaN)));
  requireLogOdds(file, models, predictions.confidence);
  return { target: loneSignals(predictions.confidence), models: models.map(loneSignals) };
}

/** Each reference's outputs for the audited records. */
function outputsIn(field: Field, target: Target): Float64Array[] {
  const [records, width] = field.shape;
  const wanted = referenceShape(target).records;
  if (field.shape.length > 2 || records !== wanted || !fitsWidth(width, target.predictions)) {
    throw new InputError(
      field.file,
      `Its shape is ${[field.records, ...field.shape].map(count).join(' × ')}.`,
      `Save references × ${count(wanted)} × ${target.predictions.width}: the training records, then the held-out ones.`,
    );
  }
  const places = placesOf(target);
  return Array.from({ length: field.records }, (_, reference) => {
    const all = readNumbers([field], [reference]);
    return new Float64Array(places.length * width).map(
      (__, at) => all[places[Math.floor(at / width)] * width + (at % width)],
    );
  });
}

function refuseBroken(file: string, target: Target, reference: number, record: number): void {
  if (record < 0) return;
  const problem = `Reference ${reference + 1} has no usable value for ${nameOf(target, placesOf(target)[record])}.`;
  throw new InputError(file, problem, 'Save the output of every reference for every record.');
}

/** Probabilities, their logarithms and losses keep to one sign, where log-odds change it with every mistake. */
function requireLogOdds(file: string, models: Float64Array[], own: Float64Array): void {
  const allWithin = (low: number, high: number): boolean =>
    models.every((values) => values.every((value) => value >= low && value <= high));
  const wrong = mean(own.map((value) => Number(value < 0)));
  const guess = allWithin(0, 1)
    ? 'probabilities'
    : allWithin(0, Infinity) && wrong > 0.02
      ? 'losses'
      : allWithin(-Infinity, 0) && wrong < 0.98
        ? 'log-probabilities'
        : undefined;
  if (!guess) return;
  throw new InputError(
    file,
    `Its values look like ${guess}, not log-odds.`,
    'Save ln(p / (1 − p)) of the true class, or the outputs as references × records × classes.',
  );
}

export function signalsFrom(predictions: Predictions): Signals {
  if (predictions.task === 'regression') return loneSignals(predictions.confidence);
  const { logProbabilities, labels, width, confidence } = predictions;
  const signals = new Float32Array(labels.length * SIGNAL_WIDTH);
  labels.forEach((label, record) => {
    const row = logProbabilities.subarray(record * width, (record + 1) * width);
    const rival = row.reduce((most, value, column) => (column === label ? most : Math.max(most, value)), -Infinity);
    signals.set([row[label], rival, row[label] - confidence[record]], record * SIGNAL_WIDTH);
  });
  return signals;
}

function loneSignals(values: Float64Array): Signals {
  const signals = new Float32Array(values.length * SIGNAL_WIDTH);
  values.forEach((value, record) => {
    signals[record * SIGNAL_WIDTH] = Number.isFinite(value) ? value : Math.sign(value) * SUREST_LOG_ODDS;
  });
  return signals;
}
