import * as vscode from 'vscode';
import type { Compared, CompareRequest } from '../../server/protocol/comparison';
import type { Supervisor } from '../jobs/supervisor';

/** Resolves to nothing for an export. */
export async function compareInWorker(supervisor: Supervisor, request: CompareRequest): Promise<Compared | undefined> {
  const outcome = await vscode.window.withProgress(
    { location: vscode.ProgressLocation.Window, title: 'Comparing the reports' },
    () => supervisor.start({ type: 'compare', request }).outcome,
  );
  if (outcome.type === 'error') throw new Error(outcome.message);
  if (outcome.type === 'crashed') throw new Error(`The comparison crashed (${outcome.cause}). The reports are intact.`);
  return outcome.type === 'compared' ? outcome.compared : undefined;
}
