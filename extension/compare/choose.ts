import { basename } from 'node:path';
import * as vscode from 'vscode';
import { RISK_TITLES } from '../../server/protocol/wording';
import { commandButton, showInformation, withoutIcons } from '../notifications';
import { folderLabel } from '../paths';
import type { Catalog } from '../reports/catalog';
import type { StoredReport } from '../reports/store';
import { parseTarget, type Target } from '../targets';

export type ReadableReport = Extract<StoredReport, { state: 'readable' }>;

/** Newest first. */
export async function readableReports(catalog: Catalog): Promise<ReadableReport[]> {
  const reports = (await catalog.checkpoints()).flatMap((checkpoint) => checkpoint.reports);
  return reports.filter((report) => report.state === 'readable').sort((a, b) => b.time - a.time);
}

/**
 * The folders of two reports, before and after. A script passes two targets in that order. A menu passes the row that
 * was clicked and then the whole selection, in which the older report comes first. The user picks what is missing.
 */
export async function choosePair(catalog: Catalog, first: unknown, second: unknown): Promise<string[] | undefined> {
  const selection = Array.isArray(second) && second.length > 1 ? second : undefined;
  const targets = (selection ?? [first, second]).flatMap((argument) => parseTarget(argument) ?? []);
  if (targets.length > 2) {
    showInformation(
      'Select two reports to compare them.',
      commandButton('Compare by Epoch', 'telltale.compareEpochs', first, second),
    );
    return undefined;
  }
  const folders: string[] = [];
  for (const target of targets) {
    const folder = await folderOf(catalog, target);
    if (!folder) return undefined;
    folders.push(folder);
  }
  if (folders.length === 2 && !selection) return folders;

  const reports = await readableReports(catalog);
  while (folders.length < 2) {
    const others = reports.filter(({ folder }) => !folders.includes(folder));
    if (others.length + folders.length < 2) {
      showInformation(
        'A comparison needs two reports. Audit another checkpoint first.',
        commandButton('Audit…', 'telltale.audit'),
      );
      return undefined;
    }
    const picked = await pickReport(
      others,
      folders.length === 0 ? 'Compare which report?' : 'Compare it with which report?',
    );
    if (!picked) return undefined;
    folders.push(picked);
  }
  const timeOf = (folder: string): number => reports.find((report) => report.folder === folder)?.time ?? 0;
  return folders.sort((a, b) => timeOf(a) - timeOf(b));
}

async function folderOf(catalog: Catalog, { checkpoint, folder }: Target): Promise<string | undefined> {
  const found = folder ?? (await catalog.reportsOn(checkpoint)).at(0)?.folder;
  if (!found)
    showInformation(
      `Audit ${basename(checkpoint)} first: it has no report to compare.`,
      commandButton('Audit', 'telltale.audit', checkpoint),
    );
  return found;
}

async function pickReport(reports: ReadableReport[], title: string): Promise<string | undefined> {
  const items = reports.map(({ checkpoint, verdict, time, folder }) => ({
    label: withoutIcons(basename(checkpoint)),
    description: withoutIcons(folderLabel(checkpoint)),
    detail: `${RISK_TITLES[verdict.risk]} · ${new Date(time).toLocaleString(vscode.env.language, { dateStyle: 'medium', timeStyle: 'medium' })}`,
    folder,
  }));
  return (
    await vscode.window.showQuickPick(items, {
      title,
      matchOnDescription: true,
      matchOnDetail: true,
      ignoreFocusOut: true,
    })
  )?.folder;
}
