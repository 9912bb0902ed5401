import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import type { ComparedReports } from '../../server/protocol/comparison';
import { FORMATS, openButton } from '../jobs/export';
import type { Supervisor } from '../jobs/supervisor';
import { showInformation } from '../notifications';
import { projectOf } from '../reports/store';
import { compareInWorker } from './job';

const DETAILS = {
  html: 'The comparison as one self-contained page.',
  'html-with-records': 'Adds the records that moved, and the reconstructions. Guard it as you would the data.',
  json: 'Every figure, for scripts.',
};

export async function exportComparison(supervisor: Supervisor, reports: ComparedReports): Promise<void> {
  const formats =
    reports.kind === 'pair' ? (['html', 'html-with-records', 'json'] as const) : (['html', 'json'] as const);
  const choices = formats.map((format) => ({ ...FORMATS[format], detail: DETAILS[format], format }));
  const choice = await vscode.window.showQuickPick(choices, { title: 'Export the comparison as' });
  if (!choice) return;
  const { label, fileSuffix, extension, format } = choice;
  const name = `${fileSuffix.replace('report', 'comparison')}.${extension}`;
  const file = await vscode.window.showSaveDialog({
    title: `Export ${label}`,
    defaultUri: vscode.Uri.file(join(projectOf(reports.folders[0]), name)),
    filters: { [label]: [extension] },
  });
  if (!file) return;
  if (file.scheme !== 'file') throw new Error('Choose a folder on the machine that holds the reports.');
  await compareInWorker(supervisor, { ...reports, exportTo: { format, destination: file.fsPath } });
  showInformation(`Exported ${basename(file.fsPath)}.`, openButton(file, choice));
}
