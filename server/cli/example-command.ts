import { cpSync, existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { unwritable } from '../data/files';
import { InputError } from '../protocol/errors';
import { STORE_FOLDER } from '../protocol/report';
import { printable } from './terminal';

export function addExampleCommand(program: Command): void {
  program
    .command('example')
    .description('Copy two example models, with their data, into a new folder.')
    .argument('[folder]', 'the folder to make', 'telltale-example')
    .action(copyExamples);
}

function copyExamples(folder: string): void {
  const destination = resolve(folder);
  if (existsSync(destination)) {
    throw new InputError(destination, 'This exists already.', 'Name a new folder: telltale example FOLDER.');
  }
  try {
    cpSync(join(__dirname, '..', 'examples'), destination, {
      recursive: true,
      filter: (source) => basename(source) !== STORE_FOLDER,
    });
  } catch (error) {
    throw unwritable(destination, error);
  }
  console.log(`Copied the examples to ${printable(folder)}. In that folder, try:

  telltale audit fashion/model.onnx    # an image classifier that leaks
  telltale audit health/model.onnx     # a regression on which no attack succeeds
  telltale lint .`);
}
