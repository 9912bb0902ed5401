import { InvalidArgumentError, Option } from 'commander';
import type * as z from 'zod';
import {
  GRADIENT_INVERSION_SETTINGS as SETTINGS,
  GradientObjective,
  GradientSchedule,
  GradientSign,
} from '../../protocol/settings/gradients';
import { numberIn } from './parsers';

export function gradientOptions(): Option[] {
  const numeric = (flags: string, help: string, schema: z.ZodType<number>): Option =>
    new Option(flags, help).argParser(numberIn(schema));
  return [
    new Option('--client-update <file>', "a federated client's gradients, as .npz (default: simulated)"),
    new Option('--client-checkpoint <file>', "the client's model after a round, as ONNX or .npz"),
    numeric('--client-batch <n>', 'how many records the update comes from', SETTINGS.clientBatch),
    new Option('--client-rows <rows>', "the client's records in the training file, counted from 1").argParser(
      numbersIn(SETTINGS.clientRows),
    ),
    new Option('--known-labels', "give the attacker the labels of the client's records"),
    numeric('--local-steps <n>', 'steps of plain SGD in a round', SETTINGS.localSteps),
    numeric('--local-batch <n>', 'records in each local step', SETTINGS.localBatch),
    numeric('--local-rate <rate>', 'the learning rate of the local steps', SETTINGS.localRate),
    new Option('--batch-statistics', "the client normalises by its batch's own statistics"),
    new Option('--gradient-objective <name>', 'how gradient inversion compares updates').choices(
      GradientObjective.options,
    ),
    numeric('--gradient-iterations <n>', 'steps of each gradient inversion', SETTINGS.gradientIterations),
    numeric('--gradient-restarts <n>', 'its random starts', SETTINGS.gradientRestarts),
    numeric('--gradient-step <size>', "its first step, as a share of a value's range", SETTINGS.gradientStep),
    new Option('--gradient-sign <rule>', "whether it follows only the slope's sign").choices(GradientSign.options),
    new Option('--gradient-box <true|false>', 'whether it keeps values within their range').argParser(truth),
    new Option('--gradient-schedule <name>', 'how its step size falls').choices(GradientSchedule.options),
    numeric('--gradient-prior <weight>', 'its weight on total variation or orthogonality', SETTINGS.gradientPrior),
    new Option('--gradient-sweep <sizes>', 'batch sizes at which to try clipping with noise, or none').argParser(
      (text) => (text === 'none' ? [] : numbersIn(SETTINGS.gradientSweep)(text)),
    ),
    numeric('--gradient-seconds <n>', 'the time that gradient inversion may take', SETTINGS.gradientSeconds),
  ];
}

function numbersIn(schema: z.ZodType<number[]>): (text: string) => number[] {
  return (text) => {
    const { data, error } = schema.safeParse(text.split(',').map(Number));
    if (error) throw new InvalidArgumentError(`${error.issues[0].message}. Give whole numbers, with commas between.`);
    return data;
  };
}

function truth(text: string): boolean {
  if (text !== 'true' && text !== 'false') throw new InvalidArgumentError('Give true or false.');
  return text === 'true';
}
