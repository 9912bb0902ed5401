import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { audit } from '../audit/audit';
import { currentReport } from '../audit/compare/current-report';
import { claimComparisonFolder, comparisonFolder, comparisonJson, writeComparison } from '../audit/compare/output';
import { trendOf } from '../audit/compare/trend';
import { throughTarget } from '../audit/sacroml/target';
import { cannotAsk } from '../protocol/ask';
import { InputError } from '../protocol/errors';
import { permitBy } from '../protocol/permission';
import { checkpointsOfRun } from '../protocol/run-folder';
import { Settings } from '../protocol/settings';
import type { AuditRequest, Progress } from '../protocol/worker';
import { trendSummary } from './comparison-summary';
import { EXIT } from './exit';
import { commaList, numberIn } from './flags/parsers';
import { commonOptions, feedingOptions, requestOf, type CommonOptions } from './options';
import { printable, ProgressLine } from './terminal';
import { workspaceOf } from './workspace';

export function addEpochsCommand(program: Command): void {
  const { budget, maxRecords, references } = Settings.shape;
  const command = program
    .command('epochs')
    .description("Audit a run's checkpoints, and show leakage and accuracy by epoch.")
    .argument('<paths...>', 'a folder of checkpoints, or the checkpoints themselves')
    .option('--test <path>', 'records from the same source that the run never saw')
    .option('--test-labels <path>', 'the labels of --test, when in a file of their own')
    .option('--only <ids>', 'run only these checks (ids or prefixes) on each checkpoint', commaList)
    .option('--budget <seconds>', "time for each checkpoint's slow checks (default: 60)", numberIn(budget))
    .option('--references <n>', 'reference models for each checkpoint (default: 16)', numberIn(references))
    .option('--max-records <n>', 'the most records audited from each set (default: 100000)', numberIn(maxRecords))
    .action(runEpochs);
  for (const option of [...feedingOptions(), ...commonOptions()]) command.addOption(option);
}

async function runEpochs(paths: string[], { out, ...options }: CommonOptions): Promise<void> {
  const checkpoints = checkpointsOfRun(paths.map((path) => resolve(path)));
  if (out) claimComparisonFolder(resolve(out));
  const line = new ProgressLine();
  const folders: string[] = [];
  const failures = new Map<string, InputError>();
  for (const [at, checkpoint] of checkpoints.entries()) {
    const name = `${printable(basename(checkpoint))} (${at + 1} of ${checkpoints.length})`;
    const progress = ({ stage, fraction }: Progress): void =>
      line.show({ stage: `${name}: ${stage}`, fraction: (at + fraction) / checkpoints.length });
    try {
      folders.push(await reportOn(requestOf(checkpoint, options), progress));
    } catch (error) {
      // A fault in the data or the settings would only come up again for every checkpoint.
      if (!(error instanceof InputError) || error.file !== checkpoint) throw error;
      failures.set(basename(checkpoint), error);
    } finally {
      line.clear();
    }
  }
  if (folders.length < 2) throw [...failures.values()][0];
  for (const [name, { problem, remedy }] of failures) line.say(`telltale: ${name}: ${problem} ${remedy}`);

  const trend = trendOf(folders, [...failures.keys()]);
  const page = writeComparison(out ? resolve(out) : comparisonFolder(workspaceOf(checkpoints[0])), { trend });
  if (options.json) line.say(`Comparison: ${page}`);
  process.stdout.write(options.json ? comparisonJson({ trend }) : `${trendSummary(trend, page)}\n`);
  if (failures.size > 0) process.exitCode = EXIT.badInput;
}

async function reportOn(request: AuditRequest, progress: (progress: Progress) => void): Promise<string> {
  const current = await currentReport(request, { sameSettings: true });
  if (current) {
    progress({ stage: 'Its report is up to date', fraction: 1 });
    return current;
  }
  const permit = permitBy(request);
  const listener = { ask: cannotAsk, permit, progress, provisional: () => {} };
  return (await audit(await throughTarget(request, permit), listener)).folder;
}
