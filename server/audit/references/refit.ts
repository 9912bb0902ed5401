import { createHash } from 'node:crypto';
import { availableParallelism, freemem } from 'node:os';
import { join } from 'node:path';
import { sizeOf } from '../../data/field';
import { feedsOf } from '../../models/feeds';
import { firstBrokenRecord, interpret, type Reading } from '../../models/interpret';
import type { Origin } from '../../models/origin';
import { readSealed, writeSealed } from '../../models/python/sealed';
import { InputError, messageOf } from '../../protocol/errors';
import { STORE_FOLDER } from '../../protocol/report';
import { ClusterError } from '../../training/cluster/commands';
import { runOnCluster } from '../../training/cluster/job-array';
import { dealt } from '../../training/cluster/tasks';
import type { References } from '../../training/references';
import type { Signals } from '../../training/signals';
import type { Basis } from '../report';
import type { Target } from '../target/target';
import { Untrainable } from './blueprint';
import { temperCertainty } from './certainty';
import { answersOf } from './checkpoints';
import type { TrainingOptions } from './options';
import { signalsFrom } from './own-signals';
import { base64, helperJobOf, refitEach, refittedHalf, type Refitting } from './refitting';

/** Raise this when the helper would fit other references to the same model and records. */
const REFIT_VERSION = 1;
/** They travel as one line of JSON. */
const MOST_VALUES = 50e6;
const BYTES_A_PROCESS = 300e6;
/** Each process spends seconds importing its libraries, which more of them would not earn back. */
const MOST_PROCESSES = 8;

export function isRefittable(origin: Origin | undefined): boolean {
  return origin?.saved !== undefined && ['scikit-learn', 'xgboost', 'lightgbm'].includes(origin.library);
}

/** Has the model's own library fit it again on paired halves. The user permitted this file's code when it was opened. */
export async function refitReferences(
  { target, settings, project, powers }: Basis,
  count: number,
  { deadline, cluster, progress, soFar }: TrainingOptions,
): Promise<References> {
  const { model, predictions } = target;
  const records = predictions.loss.length;
  const answers = answersOf(target, target.test.rows);
  const { members } = predictions;
  const refitting: Refitting = {
    file: model.file,
    saved: model.origin?.saved,
    inputs: inputsOf(target),
    answers,
    records,
    members,
    seed: settings.seed,
    powers,
  };
  const identity = [REFIT_VERSION, helperJobOf(refitting), members, target.outputKind, settings.seed];
  const cache = new RefitCache(project, createHash('sha256').update(JSON.stringify(identity)).digest('hex'));

  const found = Array.from({ length: count }, (_, index) => cache.recall(index));
  const missing = [...found.keys()].filter((index) => !found[index]);
  const wholePairs = (): number => 2 * Math.floor((found.includes(undefined) ? found.indexOf(undefined) : count) / 2);
  const usable = (): References => {
    const given = { target: signalsFrom(predictions), models: found.slice(0, wholePairs()) as Signals[] };
    const own = predictions.task === 'classification' ? temperCertainty(given) : given;
    const models = own.models.map((signals, index) => ({ signals, inside: refittedHalf(refitting, index), epochs: 0 }));
    return { views: 1, target: own.target, models };
  };
  progress(count - missing.length, count);
  if (missing.length === 0 || (!cluster && performance.now() >= deadline)) return usable();

  const started = performance.now();
  let [fitted, shown, updates] = [0, 1, Promise.resolve()];
  let secondsEach: number | undefined;
  const onFitted = (index: number, outputs: Float64Array): void => {
    found[index] = signalsOf(target, outputs, answers);
    cache.keep(index, found[index]);
    fitted++;
    if (!cluster) secondsEach = (performance.now() - started) / 1000 / fitted;
    progress(count - missing.length + fitted, count);
    if (wholePairs() < 2 * shown || wholePairs() === count) return;
    shown = wholePairs();
    const references = usable();
    updates = updates.then(() => soFar(references));
  };

  const stop = new AbortController();
  const timer =
    !cluster && deadline < Infinity
      ? setTimeout(() => stop.abort(), Math.min(deadline - started, 2 ** 31 - 1))
      : undefined;
  const room = Math.max(1, Math.floor(freemem() / (BYTES_A_PROCESS + 40 * records * widthOf(target))));
  const processes = Math.min(availableParallelism(), MOST_PROCESSES, room, missing.length);
  const work = (share: number[]): Promise<void> => refitEach(refitting, share, onFitted, stop.signal);
  let fault: string | undefined;
  try {
    await (cluster
      ? runOnCluster(cluster, refitting, missing, onFitted)
      : Promise.all(dealt(missing, processes).map(work)));
  } catch (error) {
    if (error instanceof ClusterError) throw error;
    // One that fails must not lose the pairs that finished.
    if (!stop.signal.aborted)
      fault = error instanceof InputError ? `${error.problem} ${error.remedy}` : messageOf(error);
    if (fault !== undefined && wholePairs() === 0) throw new Error(fault, { cause: error });
  } finally {
    clearTimeout(timer);
    stop.abort();
    await updates;
  }
  return { ...usable(), secondsEach, fault };
}

function widthOf({ train }: Target): number {
  return sizeOf(train.slots.flatMap(({ fields }) => fields));
}

/** Each input's values for the members and then the non-members, as the audited model was fed them. */
function inputsOf(target: Target): [string, string | string[]][] {
  const { train, test, preprocessing } = target;
  if (widthOf(target) * (train.rows.length + test.rows.length) > MOST_VALUES) {
    const most = Math.floor(MOST_VALUES / widthOf(target) / 2);
    throw new Untrainable(`There are too many records to refit the model on. Set "maxRecords" to ${most} or less.`);
  }
  const [first, second] = [train, test].map(({ slots, rows }) => feedsOf(slots, rows, preprocessing.chosen));
  return train.slots.map(({ input: { name, type } }) => {
    const parts = [first[name].data, second[name].data];
    return [name, type === 'string' ? (parts as string[][]).flat() : base64(...(parts as Float32Array[]))];
  });
}

/** Rounded as the audited model's outputs are, so that the references are no surer than it can be. */
function signalsOf(
  { model, key, outputKind, predictions }: Target,
  outputs: Float64Array,
  answers: Float64Array,
): Signals {
  const reading: Reading = { file: model.file, task: key.task, width: predictions.width, kind: outputKind };
  if (outputs.length !== predictions.loss.length * predictions.width || firstBrokenRecord(reading, outputs) >= 0)
    throw new Error('A refitted model did not give a number for every output.');
  return signalsFrom(interpret(reading, outputs.map(Math.fround), answers, predictions.members).predictions);
}

class RefitCache {
  constructor(
    private readonly project: string,
    private readonly name: string,
  ) {}

  recall(index: number): Signals | undefined {
    const content = readSealed(this.fileOf(index), `${this.name} ${index}`);
    return content && new Float32Array(new Uint8Array(content).buffer);
  }

  keep(index: number, signals: Signals): void {
    try {
      writeSealed(this.fileOf(index), `${this.name} ${index}`, new Uint8Array(signals.buffer));
    } catch {
      // The audit can finish without the cache.
    }
  }

  private fileOf(index: number): string {
    return join(this.project, STORE_FOLDER, 'cache', 'references', this.name.slice(0, 32), `${index}.bin`);
  }
}
