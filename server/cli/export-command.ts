import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { Option, type Command } from 'commander';
import { exportReport } from '../audit/output/export';
import { reportHtml } from '../audit/output/html';
import { settleReport } from '../audit/output/store';
import { importReport } from '../audit/sacroml/import';
import { readWhole, writeAtomically } from '../data/files';
import { InputError } from '../protocol/errors';
import { REPORT_FILES } from '../protocol/report';
import type { ExportFormat } from '../protocol/worker';
import { printable } from './terminal';

const FORMATS: ExportFormat[] = ['html', 'html-with-records', 'pdf', 'sacroml', 'json', 'csv'];

interface ExportOptions {
  format: ExportFormat;
  out: string;
  force?: boolean;
}

export function addExportCommand(program: Command): void {
  program
    .command('export')
    .description('Write a report in another format, or turn a SACRO-ML report into a page.')
    .argument('<report>', "a report's folder or its report.json")
    .addOption(new Option('--format <name>', 'what to write').choices(FORMATS).makeOptionMandatory())
    .requiredOption('--out <file>', 'the file to write')
    .option('--force', 'replace that file if it exists')
    .action(runExport);
}

async function runExport(report: string, { format, out, force }: ExportOptions): Promise<void> {
  const [given, destination] = [resolve(report), resolve(out)];
  settleReport(given);
  const file = existsSync(given) && statSync(given).isDirectory() ? join(given, REPORT_FILES.report) : given;
  if (existsSync(destination) && !force) {
    throw new InputError(destination, 'This file exists.', 'Give --out another name, or pass --force to replace it.');
  }
  if (readWhole(file).includes('"schemaVersion"')) {
    if (basename(file) !== REPORT_FILES.report) {
      throw new InputError(file, 'This is a copy of one part of a Telltale report.', "Name the report's folder.");
    }
    await exportReport({ folder: dirname(file), format, destination });
  } else {
    const imported = importReport(file);
    if (format !== 'html')
      throw new InputError(file, 'A SACRO-ML report can only become a page.', 'Use --format html.');
    writeAtomically(destination, reportHtml({ imported }));
  }
  console.log(`Wrote ${printable(out)}`);
}
