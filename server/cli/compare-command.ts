import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { currentReport } from '../audit/compare/current-report';
import { comparisonFolder, comparisonJson, writeComparison } from '../audit/compare/output';
import { compareReports } from '../audit/compare/pair';
import { settleReport } from '../audit/output/store';
import { InputError } from '../protocol/errors';
import { REPORT_FILES } from '../protocol/report';
import { SETTINGS_FILE } from '../protocol/settings';
import { comparisonSummary } from './comparison-summary';
import { requestOf } from './options';
import { printable } from './terminal';
import { workspaceOf } from './workspace';

interface CompareOptions {
  out?: string;
  json?: boolean;
  includeRecords?: boolean;
}

export function addCompareCommand(program: Command): void {
  program
    .command('compare')
    .description('Set two audits side by side: what was gained in privacy, and what it cost.')
    .argument('<before>', "a report's folder, its report.json, or a checkpoint that has been audited")
    .argument('<after>', 'the same, for the model that is meant to be safer')
    .option('--out <dir>', 'write comparison.json and comparison.html here instead of in .telltale')
    .option('--json', 'print the comparison as JSON')
    .option('--include-records', 'put the records that moved, and the reconstructions, in comparison.html')
    .action(runCompare);
}

async function runCompare(before: string, after: string, { out, json, includeRecords }: CompareOptions): Promise<void> {
  const compared = compareReports(await reportFolder(resolve(before)), await reportFolder(resolve(after)));
  const folder = out ? resolve(out) : comparisonFolder(workspaceOf(resolve(SETTINGS_FILE)));
  const page = writeComparison(folder, compared, { includeRecords });
  if (json) console.error(`Comparison: ${printable(page)}`);
  process.stdout.write(json ? comparisonJson(compared) : `${comparisonSummary(compared.comparison, page)}\n`);
}

async function reportFolder(path: string): Promise<string> {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new InputError(path, 'There is no such file or folder.', 'Check the path.');
  settleReport(path);
  if (found.isDirectory() && existsSync(join(path, REPORT_FILES.report))) return path;
  if (Object.values<string>(REPORT_FILES).includes(basename(path))) return dirname(path);
  const folder = await currentReport(requestOf(path, {}));
  if (folder) return folder;
  throw new InputError(
    path,
    'It is neither a report nor a checkpoint with an up-to-date report.',
    'Run "telltale audit" on the checkpoint first, or name the folder that holds a report.json.',
  );
}
