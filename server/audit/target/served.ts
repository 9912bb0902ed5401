import { answerKey } from '../../models/answers';
import { candidatesOf, fitPreprocessing, type Candidate } from '../../models/fit-preprocessing';
import { firstBrokenRecord, interpret, type Reading } from '../../models/interpret';
import type { OnnxModel } from '../../models/onnx-model';
import { RequestFailure } from '../../models/served/connection';
import type { Endpoint } from '../../models/served/endpoint';
import { checkAnswered, failureNote, type Attendance } from '../setup/answered';
import { doubtHardAnswers } from '../setup/answers-only';
import { withOutputs } from './forget-set';
import type { RecordSets } from './record-sets';
import { drawSamples, joined, type Sample, type Target, type TargetOptions } from './target';

interface Answered extends Attendance {
  rows: Uint32Array;
  outputs: Float64Array;
}

/** Enough that a few bad records do not pass for a broken endpoint. */
const FIRST_RECORDS = 8;
const CHECK_REQUEST =
  'Check that the server runs, that "url", "inputs" and "tls" are right, and that the records suit the model.';

/** A target of the records that the endpoint answers for. The others are counted and named. */
export async function servedTarget(
  model: OnnxModel,
  endpoint: Endpoint,
  sets: RecordSets,
  options: TargetOptions,
): Promise<Target> {
  const { settings, random, progress } = options;
  const { train, test, forget, statistics, overlap, notes } = drawSamples(sets, options);
  const candidates = candidatesOf(train.slots, statistics, settings);

  const probes = random
    .fork('probe')
    .sample(train.rows.length, FIRST_RECORDS)
    .map((at) => train.rows[at]);
  const first = await endpoint.scores(train.slots, probes, candidates[0]);
  const width = first.find((scores) => Array.isArray(scores))?.length;
  if (!width) {
    const failure =
      first.find((scores) => scores instanceof RequestFailure) ?? new RequestFailure('an empty output', 'records');
    throw endpoint.unusable(failure, 'gives no answer', CHECK_REQUEST);
  }
  const key = answerKey(train.labels, model, width, settings);
  const reading: Reading = { file: model.file, task: key.task, width, kind: settings.output };
  // A bad label should stop the audit before all the records have been sent.
  for (const { labels, rows } of [train, test, ...(forget ? [forget] : [])]) key.read(labels, rows);

  const ask = async (
    set: Sample,
    rows: Uint32Array,
    candidate: Candidate,
    onBatch?: (done: number) => void,
  ): Promise<Answered> => {
    const answers = (await endpoint.scores(set.slots, rows, candidate, onBatch)).map((scores) => {
      if (scores instanceof RequestFailure) return scores;
      if (scores.length !== width) return new RequestFailure('an output of another size', 'records');
      return firstBrokenRecord(reading, Float64Array.from(scores)) < 0
        ? scores
        : new RequestFailure('NaN or infinity', 'records');
    });
    return {
      set,
      asked: rows.length,
      rows: rows.filter((_, at) => Array.isArray(answers[at])),
      outputs: Float64Array.from(answers.flatMap((scores) => (Array.isArray(scores) ? scores : []))),
      failures: answers.flatMap((failure, at) => (Array.isArray(failure) ? [] : [{ row: rows[at], failure }])),
    };
  };
  const read = (inside: Answered, outside: Answered): ReturnType<typeof interpret> => {
    const answers = joined(key.read(train.labels, inside.rows), key.read(test.labels, outside.rows));
    return interpret(reading, joined(inside.outputs, outside.outputs), answers, inside.rows.length);
  };
  const predictWith: Target['predictWith'] = async (candidate, trainRows, testRows) => {
    const [inside, outside] = [await ask(train, trainRows, candidate), await ask(test, testRows, candidate)];
    const isUsable = [inside, outside].every(({ failures, asked }) => failures.length <= asked / 2);
    return isUsable ? read(inside, outside).predictions : undefined;
  };
  progress('Working out the preprocessing', 0.2);
  const preprocessing = await fitPreprocessing(
    candidates,
    train.rows.length,
    (candidate, places) =>
      predictWith(
        candidate,
        places.map((at) => train.rows[at]),
        new Uint32Array(),
      ),
    random.fork('preprocessing'),
  );

  const total = train.rows.length + test.rows.length + (forget?.rows.length ?? 0);
  const askAll = async (set: Sample, before: number): Promise<Answered> => {
    const answered = await ask(set, set.rows, preprocessing.chosen, (done) =>
      progress('Asking the endpoint', 0.3 + (0.7 * (before + done)) / total),
    );
    if (answered.rows.length > 0) return answered;
    throw endpoint.unusable(answered.failures[0].failure, 'answers for no record of one set', CHECK_REQUEST);
  };
  const [inside, outside] = [await askAll(train, 0), await askAll(test, train.rows.length)];
  const { predictions, kind } = read(inside, outside);
  const forgotten = forget && (await askAll(forget, total - forget.rows.length));
  const { origin, pathname } = endpoint.address.predict;
  return {
    model: { ...model, outputName: endpoint.outputName || 'predictions' },
    train: { ...train, rows: inside.rows },
    test: { ...test, rows: outside.rows },
    forget: forgotten && withOutputs({ ...forget, rows: forgotten.rows }, { ...reading, kind }, key, forgotten.outputs),
    key,
    outputKind: kind,
    predictions,
    preprocessing,
    statistics,
    overlap,
    notes: [
      `The answers came from ${origin}${pathname}.`,
      ...notes,
      ...key.notes,
      ...[inside, outside, ...(forgotten ? [forgotten] : [])]
        .filter(({ failures }) => failures.length > 0)
        .map(failureNote),
      'No record is explained: that would send the endpoint hundreds of altered copies of each.',
    ],
    predictWith,
    async query(slots, rows) {
      const { outputs, failures } = await ask({ ...train, slots }, rows, preprocessing.chosen);
      if (failures.length > 0)
        throw new Error(`The endpoint failed on an altered record: ${failures[0].failure.message}.`);
      return outputs;
    },
    access: 'endpoint',
    setup: [checkAnswered(inside, outside), doubtHardAnswers(inside.outputs)].filter((result) => result !== undefined),
    unchecked: ['This holds for what the endpoint answered. Whoever has the model file can learn more.'],
  };
}
