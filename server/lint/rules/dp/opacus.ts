import { argumentOf, isCallOf, numberOf, parameterOf } from '../../arguments';
import type { Site } from '../../configuration/settings';
import type { Call, Program } from '../../program';
import { turnsOf } from '../neural/epochs';
import { type Run, runsIn } from '../neural/runs';
import { largestOf, loaderOf, mayBeOn, sourcesOf } from '../neural/values';
import { recordsIn } from './records';
import type { PrivateTraining } from './training';

export function opacusTrainings(program: Program): PrivateTraining[] {
  return program.calls.filter(startsPrivacy).map((call) => trainingAt(program, call));
}

/** The engine may come from another file, but its methods' names and keywords are unmistakable. */
function startsPrivacy(call: Call): boolean {
  if (call.name === 'make_private_with_epsilon') return call.keywords.has('target_epsilon');
  const addsNoise = call.name === 'make_private' || isCallOf(call, 'opacus', /Optimizer/);
  return addsNoise && call.keywords.has('noise_multiplier');
}

function trainingAt(program: Program, call: Call): PrivateTraining {
  const site = (name: string): Site => ({ call, parameter: parameterOf(call, name, undefined) });
  const hasTarget = call.name === 'make_private_with_epsilon';
  const run = longestRun(program, call);
  const loader = loaderOf(call.keywords.get('data_loader')?.value);
  const dropsLast = mayBeOn(loader?.keywords.get('drop_last'));
  const hasOwnBatches = loader?.keywords.has('batch_sampler');
  const batchSize = loader ? parameterOf(loader, 'batch_size', 1, 1) : site('expected_batch_size').parameter;
  const noise = site('noise_multiplier');
  // A scheduler changes the noise as training goes on.
  if (
    program.calls.some(
      (other) => other.name.endsWith('Noise') && isCallOf(other, 'opacus', /^(?:Exponential|Lambda|Step)Noise$/),
    )
  ) {
    noise.parameter.values = undefined;
  }
  return {
    call,
    noise: hasTarget ? [] : [noise],
    targetEpsilon: hasTarget ? site('target_epsilon') : undefined,
    deltas: [...(hasTarget ? [site('target_delta')] : []), ...queriedDeltas(program, call)],
    records: loader && recordsIn(argumentOf(loader, 'dataset', 0)?.value),
    batchSize: hasOwnBatches ? undefined : largestOf(batchSize),
    epochs: hasTarget ? numberOf(site('epochs').parameter) : run && epochsAfter(call, run),
    batchesPerEpoch: (records, size) => (dropsLast ? Math.floor : Math.ceil)(records / size),
    mayStopEarly: run?.mayStopEarly,
  };
}

function longestRun(program: Program, start: Call): Run | undefined {
  const runs = runsIn(program).filter(({ call }) =>
    [call.receiver, call.positional[0]?.value].some((optimizer) => sourcesOf(optimizer).includes(start)),
  );
  return runs.toSorted((a, b) => (b.epochs?.count ?? 0) - (a.epochs?.count ?? 0))[0];
}

/** Loops around the epochs, such as federated rounds, spend more of the same budget unless they start it afresh. */
function epochsAfter(start: Call, { call, loop }: Run): number | undefined {
  const loops = call.loops.slice(0, call.loops.findIndex((each) => each === loop) + 1);
  const turns = loops.filter((each) => !start.loops.includes(each)).map((each) => turnsOf(each)?.count);
  return turns.every((count) => count !== undefined) ? turns.reduce((product, count) => product * count, 1) : undefined;
}

function queriedDeltas({ calls }: Program, start: Call): Site[] {
  const [engine] = sourcesOf(start.receiver);
  return calls
    .filter(
      ({ name, receiver }) =>
        (name === 'get_epsilon' || name === 'get_privacy_spent') && (!engine || sourcesOf(receiver).includes(engine)),
    )
    .map((call) => ({ call, parameter: parameterOf(call, 'delta', undefined, 0) }));
}
