import { InvalidArgumentError, type Command } from 'commander';
import * as z from 'zod';
import { looseName } from '../data/field';
import { Method } from '../protocol/explanation';
import { runExplain } from './explain/run';
import { numberIn } from './flags/parsers';
import { commonOptions, feedingOptions } from './options';

const OTHER_NAMES = new Map<string, Method>([
  ['gradients', 'gradient'],
  ['saliency', 'gradient'],
  ['deconv', 'deconvolution'],
  ['deconvnet', 'deconvolution'],
  ['guided', 'guided-backprop'],
  ['guidedbackpropagation', 'guided-backprop'],
  ['shapgradient', 'gradient-shap'],
  ['gradshap', 'gradient-shap'],
  ['shap', 'kernel-shap'],
  ['shapkernel', 'kernel-shap'],
  ['limetabular', 'lime'],
]);

export function addExplainCommand(program: Command): void {
  const command = program
    .command('explain')
    .description("Show which parts of a record drive a model's answer.")
    .argument('<model>', 'an .onnx checkpoint')
    .requiredOption('--input <path>', 'the record or records: .npy, .npz, CSV or IDX')
    .requiredOption('--method <name>', Method.options.join(', '), methodNamed)
    .option('--target <class>', 'the class or output to explain, by name or index (default: the predicted one)')
    .option('--row <n>', 'which record of the input, counted from 1', numberIn(z.int().min(1)))
    .option(
      '--samples <n>',
      "masks, samples or coalitions, instead of the method's usual number",
      numberIn(z.int().min(2)),
    )
    .option('--layer <tensor>', 'for grad-cam (default: the last convolution)')
    .action(runExplain);
  for (const option of [...feedingOptions(), ...commonOptions()]) command.addOption(option);
}

function methodNamed(text: string): Method {
  const name = looseName(text.replace('+', 'plus'));
  const method = Method.options.find((known) => looseName(known) === name) ?? OTHER_NAMES.get(name);
  if (method) return method;
  throw new InvalidArgumentError(`Choose from ${Method.options.join(', ')}.`);
}
