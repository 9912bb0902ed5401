import { argumentOf, callOf, isCallOf, numberOf, parameterOf, textOf } from '../../arguments';
import type { Site } from '../../configuration/settings';
import type { Call, Program } from '../../program';
import { runsIn } from '../neural/runs';
import { type PrivateTraining, repeatsNoise } from './training';

const NOISE = 'initial_noise_multiplier';

export function mindArmourTrainings(program: Program): PrivateTraining[] {
  const monitors = program.calls.map(monitorAt).filter((monitor) => monitor !== undefined);
  const mechanisms = program.calls.map(mechanismAt).filter((mechanism) => mechanism !== undefined);
  if (monitors.length + mechanisms.length === 0) return [];
  const runs = runsIn(program).filter(({ call }) => callOf(call.receiver)?.name === 'DPModel');
  const epochs = runs.length === 1 ? runs[0].epochs?.count : undefined;
  if (mechanisms.length === 0) return monitors.map((monitor) => ({ ...monitor, epochs }));
  return mechanisms.map(({ noise, noiseDecays }) => ({
    call: noise.call,
    noise: [noise, ...monitors.flatMap((monitor) => monitor.noise).filter((site) => repeatsNoise(site, noise))],
    // A monitor that was told another noise still knows the data.
    deltas: monitors.flatMap(({ deltas }) => deltas),
    records: monitors.at(0)?.records,
    batchSize: monitors.at(0)?.batchSize,
    epochs,
    noiseDecays,
  }));
}

function mechanismAt(call: Call): { noise: Site; noiseDecays: boolean } | undefined {
  const isMade = isFactoryCall(call, 'NoiseMechanismsFactory', 'create');
  const isSet = isFactoryCall(call, 'DPOptimizerClassFactory', 'set_mechanisms');
  if (!isMade && !isSet && !isCallOf(call, 'mindarmour', /^(?:Noise)?(?:Ada)?GaussianRandom$/)) return undefined;
  const kind = isMade || isSet ? textOf(argumentOf(call, isMade ? 'mech_name' : 'policy', 0)?.value) : call.name;
  return {
    noise: { call, parameter: parameterOf(call, NOISE, 1, isMade || isSet ? 2 : 1) },
    noiseDecays: kind?.includes('Ada') ?? false,
  };
}

function monitorAt(call: Call): PrivateTraining | undefined {
  const isMade = isFactoryCall(call, 'PrivacyMonitorFactory', 'create');
  if (!isMade && !isCallOf(call, 'mindarmour', /^(?:R|ZC)DPMonitor$/)) return undefined;
  // The factory takes the kind of monitor first.
  const first = isMade ? 1 : 0;
  return {
    call,
    noise: [{ call, parameter: parameterOf(call, NOISE, 1.5, first + 2) }],
    deltas: [{ call, parameter: parameterOf(call, 'target_delta', 1e-3, first + 4) }],
    records: numberOf(parameterOf(call, 'num_samples', undefined, first)),
    batchSize: numberOf(parameterOf(call, 'batch_size', undefined, first + 1)),
    epochs: undefined,
  };
}

/** A method of a factory, called on the class or on an instance. */
function isFactoryCall({ name, callee, receiver }: Call, factory: string, method: string): boolean {
  if (name !== method) return false;
  const instance = callOf(receiver);
  if (instance) return isCallOf(instance, 'mindarmour', factory);
  return callee.startsWith('mindarmour.') && callee.endsWith(`.${factory}.${method}`);
}
