import { resolve } from 'node:path';
import { Option, type Command } from 'commander';
import { withPaths } from '../project/paths';
import { DeviceChoice, NamedPreprocessing, OutputKind, Settings } from '../protocol/settings';
import type { AuditRequest } from '../protocol/worker';
import { checkpointOptions } from './flags/checkpoint';
import { dataOptions } from './flags/data';
import { commaList, numberIn } from './flags/parsers';
import { slurmOf, type SlurmFlags } from './flags/slurm';
import { workspaceOf } from './workspace';

export interface CommonOptions extends SlurmFlags {
  config?: string;
  device?: DeviceChoice;
  seed?: number;
  out?: string;
  json?: boolean;
  python?: string;
  trust?: boolean;
  allowHost?: string[];
}

/** Each key is a heading in the help. */
export function addGroups(command: Command, groups: Record<string, () => Option[]>): void {
  for (const [heading, options] of Object.entries(groups))
    for (const option of options()) command.addOption(option.helpGroup(`${heading}:`));
}

export function commonOptions(): Option[] {
  return [
    new Option('--config <file>', 'a settings file to use instead of the nearest telltale.json'),
    new Option('--device <name>', 'where the model runs (default: auto)').choices(DeviceChoice.options),
    new Option('--seed <n>', 'seed of every random choice (default: 0)').argParser(numberIn(Settings.shape.seed)),
    new Option('--out <dir>', 'write the results here instead of in .telltale'),
    new Option('--json', 'print the results as JSON'),
  ];
}

/** How the model is fed and how its output is read. */
export function feedingOptions(): Option[] {
  return [
    new Option('--train <path>', 'the records it was trained on (default: found near the checkpoint)'),
    new Option('--train-labels <path>', 'the labels of --train, when in a file of their own'),
    new Option(
      '--label <column>',
      'the column that holds the true answer; with no header: first, last or a position from 0',
    ),
    new Option('--features <columns>', "the columns to feed, in the model's order").argParser<string[]>(commaList),
    new Option('--classes <labels>', "the labels, in the order of the model's outputs").argParser<string[]>(commaList),
    new Option('--output <kind>', "what the model's output holds (default: detected)").choices(OutputKind.options),
    new Option('--output-name <name>', 'which output holds the scores'),
    new Option('--preprocessing <name>', 'what training did (default: best fit)').choices(NamedPreprocessing.options),
    ...dataOptions(),
    ...checkpointOptions(),
    new Option('--python <path>', 'the Python for checkpoints that need one; ONNX never does'),
    new Option('--trust', 'permit running code from the checkpoint; ONNX holds none'),
  ];
}

/** Flags that are named as settings override them. */
export function requestOf(model: string, options: CommonOptions): AuditRequest {
  const { config, out, python, trust, allowHost } = options;
  const checkpoint = resolve(model);
  const overrides = Object.fromEntries(Object.entries(options).filter(([name]) => name in Settings.shape));
  return {
    checkpoint,
    workspace: workspaceOf(checkpoint),
    config: config && resolve(config),
    overrides: withPaths(overrides, (path) => resolve(path)),
    out: out && resolve(out),
    python,
    slurm: slurmOf(options),
    granted: { code: trust, hosts: allowHost },
  };
}
