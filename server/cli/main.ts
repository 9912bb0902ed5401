#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { VERSION } from '../audit/report';
import { shortenPaths } from '../project/paths';
import { codeOf, InputError } from '../protocol/errors';
import { addAuditCommand } from './audit-command';
import { addCompareCommand } from './compare-command';
import { addEpochsCommand } from './epochs-command';
import { addExampleCommand } from './example-command';
import { EXIT } from './exit';
import { addExplainCommand } from './explain-command';
import { addExportCommand } from './export-command';
import { addLintCommand } from './lint-command';
import { addProtectCommand } from './protect-command';
import { printable } from './terminal';

const program = new Command('telltale')
  .description('Shows what a trained model gives away about its training data.')
  .version(VERSION)
  .showHelpAfterError('Run it with --help for the options.')
  .exitOverride();
addAuditCommand(program);
addCompareCommand(program);
addEpochsCommand(program);
addExampleCommand(program);
addExplainCommand(program);
addExportCommand(program);
addLintCommand(program);
addProtectCommand(program);

// A reader such as `head` may close the pipe early, which is no fault.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') process.exitCode = EXIT.internalFault;
  });
}
process.on('uncaughtException', (error) => process.exit(explain(error)));
program.parseAsync().catch((error: unknown) => (process.exitCode = explain(error)));

function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
  if (error instanceof InputError) {
    console.error(`telltale: ${printable(shortenPaths(error.message, process.cwd()))}`);
    return EXIT.badInput;
  }
  console.error('telltale: This is a fault in Telltale, not in your files. Please report it.\n', error);
  return EXIT.internalFault;
}
