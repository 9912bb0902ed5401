import { basename, isAbsolute } from 'node:path';
import * as vscode from 'vscode';
import * as z from 'zod';
import { isCheckpoint } from '../server/protocol/checkpoints';
import { weightsIn } from '../server/protocol/model-folder';
import { commandButton, showInformation, withoutIcons } from './notifications';
import { folderLabel, normalPath } from './paths';
import type { Checkpoint } from './reports/catalog';

/** What a command acts on. The side panel's rows have this shape. */
export interface Target {
  checkpoint: string;
  /** A stored report's folder; left out for the latest. */
  folder?: string;
}

const AbsolutePath = z.string().refine(isAbsolute).transform(normalPath);
const TargetArgument = z.object({ checkpoint: AbsolutePath.transform(weightsIn), folder: AbsolutePath.optional() });

/** Takes a checkpoint's URI, its absolute path, or a Target. */
export function parseTarget(argument: unknown): Target | undefined {
  if (argument instanceof vscode.Uri) {
    return argument.scheme === 'file' ? { checkpoint: weightsIn(argument.fsPath) } : undefined;
  }
  return TargetArgument.safeParse(typeof argument === 'string' ? { checkpoint: argument } : argument).data;
}

/** Reads the tab, since a binary file has no text editor. */
export function activeCheckpoint(): string | undefined {
  const input = vscode.window.tabGroups.activeTabGroup.activeTab?.input;
  const uri = input instanceof vscode.TabInputText || input instanceof vscode.TabInputCustom ? input.uri : undefined;
  return uri?.scheme === 'file' && isCheckpoint(uri.fsPath) ? uri.fsPath : undefined;
}

export async function pickCheckpoint(checkpoints: Checkpoint[], title: string): Promise<string | undefined> {
  if (checkpoints.length === 0) {
    showInformation('This workspace has no checkpoint.', commandButton('Try the example', 'telltale.tryExample'));
    return undefined;
  }
  const items = checkpoints.map(({ path }) => ({
    label: withoutIcons(basename(path)),
    description: withoutIcons(folderLabel(path)),
    path,
  }));
  return (await vscode.window.showQuickPick(items, { title, matchOnDescription: true }))?.path;
}
