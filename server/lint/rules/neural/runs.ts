// Finds where a file trains a network, in whichever framework.
import { argumentOf, callOf, isCallOf, numberOf, parameterOf, textOf } from '../../arguments';
import { EPOCH_SETTINGS, isConfiguration, soleSetting } from '../../configuration/settings';
import { remembering } from '../../memo';
import type { Argument, Call, Loop, Program, Value } from '../../program';
import { epochLoopOf, type Epochs, epochsAt, mayLimitSteps, turnsOf } from './epochs';
import { isKerasCall, isOptimizer, modelOf } from './optimizers';
import { haveSameReceiver, importsAny, mayBeOn, sourcesOf, unwrapped } from './values';

export interface Run {
  /** The call that trains: `step`, `fit`, `train`, or the one that makes a trainer or its arguments. */
  call: Call;
  /** Undefined when not known. */
  epochs: Epochs | undefined;
  /** The call that sets the weight decay. "named" is one of Keras's optimizers at its defaults, which have none. */
  optimizer: Call | 'named' | undefined;
  model: Value | undefined;
  mayStopEarly: boolean;
  /** The loop that counts the epochs, where the file has its own. */
  loop?: Loop;
}

const LIGHTNING = ['lightning', 'pytorch_lightning'];
const LIGHTNING_EPOCHS = 1000;
const HUGGING_FACE_EPOCHS = 3;
const EARLY_STOPPING = /early_?stop/i;

export const runsIn = remembering((program: Program): Run[] => {
  const runs = program.calls.map((call) => runAt(program, call)).filter((run) => run !== undefined);
  return runs.length > 0 ? runs : configuredRuns(program);
});

function runAt(program: Program, call: Call): Run | undefined {
  if (call.name === 'step') return loopRun(program, call, [call.receiver, call.positional[0]?.value]);
  if (call.name === 'apply_gradients') return loopRun(program, call, [call.receiver]);
  if (call.name === 'fit') return kerasRun(program, call) ?? mindSporeRun(call);
  if (call.name === 'train') return mindSporeRun(call);
  if (call.name === 'Trainer' && isCallOf(call, LIGHTNING, 'Trainer')) return lightningRun(program, call);
  return isTrainingArguments(call) ? huggingFaceRun(program, call) : undefined;
}

export function isTrainingArguments(call: Call): boolean {
  return (
    isCallOf(call, 'transformers', /TrainingArguments$/) || isCallOf(call, 'trl', /^(?:SFT|DPO|ORPO|KTO|CPO)Config$/)
  );
}

/** The optimizer is the receiver, or the argument of a gradient scaler's `step`. */
function loopRun(program: Program, call: Call, candidates: (Value | undefined)[]): Run | undefined {
  const optimizer = candidates.map((value) => callOf(unwrapped(value))).find((made) => made && isOptimizer(made));
  const isPrivate = candidates.flatMap(sourcesOf).some(({ name }) => /^make_private|DP\w*Optimizer/.test(name));
  const loop = optimizer || isPrivate ? epochLoopOf(program, call) : undefined;
  if (!loop) return undefined;
  const model = optimizer && modelOf(optimizer);
  return { call, epochs: turnsOf(loop), optimizer, model, mayStopEarly: loop.hasBreak, loop };
}

function kerasRun(program: Program, fit: Call): Run | undefined {
  if (!argumentOf(fit, 'epochs', 3)) return undefined;
  const compile = program.calls
    .slice(0, program.calls.indexOf(fit))
    .findLast((call) => call.name === 'compile' && haveSameReceiver(program, call, fit));
  if (!compile) return undefined;
  const given = argumentOf(compile, 'optimizer', 0)?.value;
  const isNamed = given ? /^(?!adamw$)\w+$/i.test(textOf(given) ?? '') : !compile.open;
  const first = numberOf(parameterOf(fit, 'initial_epoch', 0));
  const parameter = parameterOf(fit, 'epochs', 1, 3);
  return {
    call: fit,
    epochs: first === undefined ? undefined : epochsAt({ call: fit, parameter }, first),
    optimizer: isNamed && importsAny(program, ['keras', 'tensorflow', 'tf_keras']) ? 'named' : callOf(given),
    model: fit.receiver,
    mayStopEarly: mayHoldStopper(fit, argumentOf(fit, 'callbacks', 5)),
  };
}

function mindSporeRun(call: Call): Run | undefined {
  const wrapper = callOf(call.receiver);
  if (!wrapper || !isCallOf(wrapper, ['mindspore', 'mindarmour'], /^(?:DP)?Model$/)) return undefined;
  return {
    call,
    epochs: epochsAt({ call, parameter: parameterOf(call, 'epoch', undefined, 0) }),
    optimizer: callOf(argumentOf(wrapper, 'optimizer', 2)?.value),
    model: argumentOf(wrapper, 'network', 0)?.value,
    mayStopEarly: mayHoldStopper(call, argumentOf(call, 'callbacks', call.name === 'train' ? 2 : 4)),
  };
}

function lightningRun(program: Program, trainer: Call): Run | undefined {
  const fit = program.calls.find((call) => call.name === 'fit' && callOf(call.receiver) === trainer);
  const isConfigured = isConfiguration(program);
  if (!fit && !isConfigured) return undefined;
  const model = fit && argumentOf(fit, 'model', 0)?.value;
  // The module makes its own optimizer, so one elsewhere in the file is not this run's.
  const optimizers = program.calls.filter(
    (call) => isOptimizer(call) && (isConfigured || (model?.kind === 'object' && isInClassOf(call, model))),
  );
  const given = parameterOf(trainer, 'max_epochs', null);
  const parameter = { ...given, values: given.values?.map((value) => value ?? LIGHTNING_EPOCHS) };
  const site = { call: trainer, parameter };
  const epochs = numberOf(parameter) === -1 ? { ...site, count: Infinity, offset: 0 } : epochsAt(site);
  const isLimited =
    mayLimitSteps(trainer, 'max_steps') ||
    ['max_time', 'fast_dev_run'].some((name) => mayBeOn(trainer.keywords.get(name)));
  return {
    call: trainer,
    epochs: isLimited ? undefined : epochs,
    optimizer: new Set(optimizers.map(({ span }) => span.start)).size === 1 ? optimizers[0] : undefined,
    model,
    mayStopEarly: mayHoldStopper(trainer, trainer.keywords.get('callbacks')),
  };
}

function isInClassOf({ classes }: Call, model: Extract<Value, { kind: 'object' }>): boolean {
  return classes.some(({ name }) => name === model.call?.name || model.bases.includes(name));
}

function huggingFaceRun(program: Program, call: Call): Run {
  const trainer = program.calls.find(
    (other) => other.name.endsWith('Trainer') && callOf(argumentOf(other, 'args', 1)?.value) === call,
  );
  const parameter = parameterOf(call, 'num_train_epochs', HUGGING_FACE_EPOCHS);
  return {
    call,
    epochs: mayLimitSteps(call, 'max_steps') ? undefined : epochsAt({ call, parameter }),
    optimizer: trainer?.keywords.has('optimizers') ? undefined : call,
    model: trainer && argumentOf(trainer, 'model', 0)?.value,
    mayStopEarly:
      mayBeOn(call.keywords.get('load_best_model_at_end')) ||
      (trainer !== undefined && mayHoldStopper(trainer, trainer.keywords.get('callbacks'))),
  };
}

/** A configuration with an optimizer and a number of epochs, for a loop that its script runs. */
function configuredRuns(program: Program): Run[] {
  const epochs = epochsAt(soleSetting(program, EPOCH_SETTINGS));
  if (!epochs) return [];
  return program.calls
    .filter(isOptimizer)
    .map((optimizer) => ({ call: optimizer, epochs, optimizer, model: undefined, mayStopEarly: false }));
}

/** A callback that is not the framework's own could do anything. */
function mayHoldStopper(call: Call, callbacks: Argument | undefined): boolean {
  const mayStop = (value: Value): boolean => {
    if (value.kind === 'constant') return value.value !== null;
    if (value.kind === 'list') return value.items.some(mayStop);
    const callback = callOf(value);
    if (!callback || !(isKerasCall(callback) || isCallOf(callback, [...LIGHTNING, 'mindspore', 'transformers'], /./))) {
      return true;
    }
    return stopsEarly(callback);
  };
  return callbacks ? mayStop(callbacks.value) : call.open;
}

/** Keeping the epoch that did best on held-out data has the same effect as stopping at it. */
export function stopsEarly({ name, keywords }: Call): boolean {
  if (EARLY_STOPPING.test(name)) return true;
  if (name === 'ModelCheckpoint') return ['save_best_only', 'monitor'].some((key) => mayBeOn(keywords.get(key)));
  return keywords.size > 0 && [...keywords].some(([key, argument]) => EARLY_STOPPING.test(key) && mayBeOn(argument));
}
