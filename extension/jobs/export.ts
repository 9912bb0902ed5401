import { basename, dirname, join, parse } from 'node:path';
import * as vscode from 'vscode';
import * as z from 'zod';
import type { ExportFormat } from '../../server/protocol/worker';
import { type Button, commandButton, SHOW_LOG, showError, showInformation } from '../notifications';
import type { Supervisor } from './supervisor';

interface FormatChoice extends vscode.QuickPickItem {
  fileSuffix: string;
  extension: string;
}

/** In the order offered: the default is safe to share. */
export const FORMATS: Record<ExportFormat, FormatChoice> = {
  html: {
    label: 'HTML',
    description: 'no records',
    detail: 'The report as one self-contained page.',
    fileSuffix: 'report',
    extension: 'html',
  },
  'html-with-records': {
    label: 'HTML with records',
    description: '$(warning) holds personal data',
    detail: 'Adds training and held-out records themselves. Guard it as you would the data.',
    fileSuffix: 'report-with-records',
    extension: 'html',
  },
  pdf: {
    label: 'PDF summary',
    description: 'no records',
    detail: 'The verdict and the main figures, for printing and filing.',
    fileSuffix: 'summary',
    extension: 'pdf',
  },
  sacroml: {
    label: 'SACRO-ML report',
    description: 'no records',
    detail: "The worst-case, LiRA and structural results, in the layout of SACRO-ML's report.json.",
    fileSuffix: 'sacroml',
    extension: 'json',
  },
  json: {
    label: 'JSON',
    description: 'no records',
    detail: 'Every figure and setting, for scripts.',
    fileSuffix: 'report',
    extension: 'json',
  },
  csv: {
    label: 'Per-record CSV',
    description: '$(warning) holds personal data',
    detail: "Each audited record's row number, label and scores, and whether it was trained on.",
    fileSuffix: 'records',
    extension: 'csv',
  },
};

const FORMAT_NAMES = Object.keys(FORMATS) as ExportFormat[];

/** The user is asked for whatever the caller leaves out. */
const ExportOptions = z.object({
  format: z.enum(FORMAT_NAMES).optional(),
  destination: z.custom<vscode.Uri>((value) => value instanceof vscode.Uri).optional(),
});

export async function exportReport(
  supervisor: Supervisor,
  checkpoint: string,
  folder: string,
  options: unknown,
): Promise<void> {
  const given = ExportOptions.safeParse(options).data;
  const format = given?.format ?? (await pickFormat());
  if (!format) return;
  const destination = given?.destination ?? (await pickDestination(checkpoint, FORMATS[format]));
  if (!destination) return;
  if (destination.scheme !== 'file') {
    throw new Error('Reports can be exported only to the machine that holds the checkpoint. Choose a folder there.');
  }

  const job = supervisor.start({ type: 'export', request: { folder, format, destination: destination.fsPath } });
  const outcome = await vscode.window.withProgress(
    { location: vscode.ProgressLocation.Window, title: 'Exporting the report' },
    () => job.outcome,
  );
  if (outcome.type === 'exported') {
    showInformation(`Exported ${basename(destination.fsPath)}.`, openButton(destination, FORMATS[format]));
  } else if (outcome.type === 'error') {
    showError(outcome.message, SHOW_LOG);
  } else if (outcome.type === 'crashed') {
    showError(`The export crashed (${outcome.cause}). The stored report is intact.`, SHOW_LOG);
  }
}

async function pickFormat(): Promise<ExportFormat | undefined> {
  const choices = FORMAT_NAMES.map((format) => ({ ...FORMATS[format], format }));
  return (await vscode.window.showQuickPick(choices, { title: 'Export the report as' }))?.format;
}

function pickDestination(checkpoint: string, { label, fileSuffix, extension }: FormatChoice) {
  const name = `${parse(checkpoint).name}-${fileSuffix}.${extension}`;
  return vscode.window.showSaveDialog({
    title: `Export ${label}`,
    defaultUri: vscode.Uri.file(join(dirname(checkpoint), name)),
    filters: { [label]: [extension] },
  });
}

export function openButton(file: vscode.Uri, { extension }: FormatChoice): Button {
  // The user's browser cannot reach a file on a remote machine.
  return (extension === 'html' || extension === 'pdf') && !vscode.env.remoteName
    ? { title: extension === 'pdf' ? 'Open' : 'Open in Browser', run: () => vscode.env.openExternal(file) }
    : commandButton('Open', 'vscode.open', file);
}
