import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { Report } from '../../server/protocol/report';
import type { Settings } from '../../server/protocol/settings';
import { showInformation } from '../notifications';

/** A language model's deeper audit is the checks that run only on request. Undefined if the user backs out. */
export async function chooseFurtherChecks(
  checkpoint: string,
  { checks, settings }: Report,
): Promise<Settings | undefined> {
  const items = checks
    .filter(({ onRequest }) => onRequest)
    .map(({ id, title, threat }) => ({ id, label: title, detail: threat }));
  if (items.length === 0) {
    showInformation(`There is no further check for ${basename(checkpoint)}.`);
    return undefined;
  }
  const chosen = await vscode.window.showQuickPick(items, {
    title: `Audit ${basename(checkpoint)} deeper: add which check?`,
    placeHolder: 'Each line says what the attacker holds. You will be told how long it takes before it starts.',
  });
  return chosen && { also: [...(settings.also ?? []), chosen.id] };
}
