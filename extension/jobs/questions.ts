import { basename, dirname } from 'node:path';
import * as vscode from 'vscode';
import type { Question } from '../../server/protocol/worker';
import { withoutIcons } from '../notifications';

interface Choice extends vscode.QuickPickItem {
  value?: string;
}

const BROWSE: Choice = { label: '$(file) Browse…', alwaysShow: true };
/** On Windows and Linux one dialog cannot choose both files and folders. */
const BROWSE_FOLDERS: Choice = { label: '$(folder-opened) Choose a folder of images…', alwaysShow: true };

/** A new quick pick dismisses the open one, which would cancel another audit, so questions take turns. */
let lastQuestion: Promise<unknown> = Promise.resolve();

/** Resolves to the chosen values, or to undefined if the user backs out. */
export function ask(
  question: Question,
  checkpoint: string,
  token: vscode.CancellationToken,
): Promise<string[] | undefined> {
  const answer = lastQuestion.then(() =>
    token.isCancellationRequested ? undefined : pick(question, checkpoint, token),
  );
  lastQuestion = answer.catch(() => {});
  return answer;
}

async function pick(
  question: Question,
  checkpoint: string,
  token: vscode.CancellationToken,
): Promise<string[] | undefined> {
  const choices = question.options.map(({ value, label, description }) => ({
    value,
    label: withoutIcons(label),
    description: description && withoutIcons(description),
  }));
  const options: vscode.QuickPickOptions = {
    title: question.title,
    placeHolder: `Saved in telltale.json as "${question.setting}" for ${basename(checkpoint)}`,
    matchOnDescription: true,
    // The user may have to look at the files before answering.
    ignoreFocusOut: true,
  };

  if (question.kind === 'many') {
    const chosen = await vscode.window.showQuickPick(choices, { ...options, canPickMany: true }, token);
    return chosen?.length ? chosen.map(({ value }) => value) : undefined;
  }
  const browsing = question.setting === 'train' || question.setting === 'test' ? [BROWSE, BROWSE_FOLDERS] : [BROWSE];
  const offered: Choice[] = question.kind === 'file' ? [...choices, ...browsing] : choices;
  const chosen = await vscode.window.showQuickPick(offered, options, token);
  if (chosen !== BROWSE && chosen !== BROWSE_FOLDERS) return chosen?.value === undefined ? undefined : [chosen.value];

  const files = await vscode.window.showOpenDialog({
    title: question.title,
    defaultUri: vscode.Uri.file(dirname(checkpoint)),
    canSelectFiles: chosen === BROWSE,
    canSelectFolders: chosen === BROWSE_FOLDERS,
    openLabel: chosen === BROWSE ? 'Use This File' : 'Use This Folder',
  });
  return files?.map((file) => file.fsPath);
}
