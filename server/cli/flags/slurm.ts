import { resolve } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import { SbatchOption, Slurm } from '../../protocol/slurm';
import { numberIn } from './parsers';

export interface SlurmFlags {
  slurm?: boolean;
  slurmFolder?: string;
  sbatch?: string[];
  slurmTasks?: number;
  slurmRetries?: number;
}

export function slurmOptions(): Option[] {
  const details = [
    new Option('--slurm-folder <dir>', 'a folder that the nodes share (default: .telltale/jobs)'),
    new Option(
      '--sbatch <option>',
      'an option for sbatch, as in --sbatch=--time=2:00:00; repeat it for more',
    ).argParser(sbatchOption),
    new Option('--slurm-tasks <n>', 'the most tasks in the array (default: 1000)').argParser(
      numberIn(Slurm.shape.tasks),
    ),
    new Option('--slurm-retries <n>', 'how often a failed task is submitted again (default: 2)').argParser(
      numberIn(Slurm.shape.retries),
    ),
  ];
  return [
    new Option('--slurm', 'train the reference models as a Slurm job array, with no time budget'),
    ...details.map((option) => option.implies({ slurm: true })),
  ];
}

export function slurmOf({ slurm, slurmFolder, sbatch, slurmTasks, slurmRetries }: SlurmFlags): Slurm | undefined {
  const given = {
    folder: slurmFolder && resolve(slurmFolder),
    options: sbatch,
    tasks: slurmTasks,
    retries: slurmRetries,
  };
  return slurm ? Slurm.parse(given) : undefined;
}

function sbatchOption(text: string, earlier: string[] = []): string[] {
  const { error } = SbatchOption.safeParse(text);
  if (error) throw new InvalidArgumentError(`${error.issues[0].message}.`);
  return [...earlier, text];
}
