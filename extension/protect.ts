import { basename, dirname } from 'node:path';
import * as vscode from 'vscode';
import * as z from 'zod';
import { PROTECTION_ACTIONS, ProtectionMethod } from '../server/protocol/protection';
import type { Settings } from '../server/protocol/settings';
import { plural } from '../server/protocol/wording';
import type { ExposedRecords } from '../server/protocol/report';

/** What a button of the report has settled already. */
const Settled = z.object({ method: ProtectionMethod, rows: z.array(z.int().positive()).min(1) }).partial();

export interface ProtectionPlan {
  method: ProtectionMethod;
  overrides: Settings;
}

type Choice = vscode.QuickPickItem & { settings: Settings };

const METHODS: { method: ProtectionMethod; description: string; detail: string }[] = [
  {
    method: 'dp-sgd',
    description: 'DP-SGD',
    detail: 'The only method with a guarantee. It trains new weights.',
  },
  {
    method: 'suppress',
    description: 'suppression',
    detail: 'Keeps most of the accuracy. No guarantee, and often little effect.',
  },
  {
    method: 'unlearn',
    description: 'unlearning',
    detail: 'Removes chosen records from the model. The others stay as exposed as they are.',
  },
];

const BUDGETS: Choice[] = [
  { label: 'Epsilon 8', description: 'the usual choice', settings: { epsilon: 8 } },
  { label: 'Epsilon 3', description: 'stronger, and less accurate', settings: { epsilon: 3 } },
  { label: 'Epsilon 1', description: 'strongest; needs much data', settings: { epsilon: 1 } },
];

const SPARSITIES: Choice[] = [
  { label: '90% of the weights', description: 'the usual choice', settings: { sparsity: 0.9 } },
  { label: '95% of the weights', description: 'stronger, and less accurate', settings: { sparsity: 0.95 } },
  { label: '80% of the weights', description: 'for a small model', settings: { sparsity: 0.8 } },
];

const WAYS_TO_UNLEARN: Choice[] = [
  { label: 'Retrain without them', description: 'certain, and slowest', settings: { unlearning: 'retrain' } },
  {
    label: 'Reverse their training, then repair',
    description: 'quick; no guarantee',
    settings: { unlearning: 'ascent' },
  },
  { label: 'Fine-tune on the rest', description: 'quick; forgets least', settings: { unlearning: 'fine-tune' } },
];

const AS_CONFIGURED: Choice = { label: 'As telltale.json says', description: 'or the default', settings: {} };

/** Asks what is still open. Resolves to undefined if the user backs out. */
export async function planProtection(
  checkpoint: string,
  settled: unknown,
  exposed: ExposedRecords | null,
): Promise<ProtectionPlan | undefined> {
  const given = Settled.safeParse(settled).data ?? {};
  const method = given.method ?? (await askForMethod(checkpoint));
  if (!method) return undefined;
  if (method !== 'unlearn') {
    const overrides = await (method === 'dp-sgd'
      ? choose('How strong a guarantee? A smaller epsilon protects more.', [...BUDGETS, AS_CONFIGURED])
      : choose('How much should be pruned?', [...SPARSITIES, AS_CONFIGURED]));
    return overrides && { method, overrides };
  }
  const records = given.rows ? { forgetRows: given.rows } : await askForRecords(checkpoint, exposed);
  const way = records && (await choose('Unlearn them how?', WAYS_TO_UNLEARN));
  return way && { method, overrides: { ...records, ...way } };
}

async function askForMethod(checkpoint: string): Promise<ProtectionMethod | undefined> {
  const choices = METHODS.map((choice) => ({ ...choice, label: PROTECTION_ACTIONS[choice.method] }));
  const choice = await vscode.window.showQuickPick(choices, {
    title: `Protect ${basename(checkpoint)}`,
    placeHolder: 'Telltale writes a new file beside it, audits that, and compares the two.',
  });
  return choice?.method;
}

async function askForRecords(checkpoint: string, exposed: ExposedRecords | null): Promise<Settings | undefined> {
  const forgetRows = exposed?.records.map(({ row }) => row) ?? [];
  const listed = { label: `The ${plural(forgetRows.length, 'record')} most exposed`, settings: { forgetRows } };
  const fromFile = { label: 'Those in a file…', description: 'in the form of the training data', settings: {} };
  const choices = [...(forgetRows.length > 0 ? [listed] : []), fromFile, { ...AS_CONFIGURED, description: '' }];
  const choice = await vscode.window.showQuickPick(choices, {
    title: 'Unlearn which records?',
    placeHolder: "To choose single ones, tick them in the report's list of records.",
  });
  if (choice !== fromFile) return choice?.settings;
  const files = await vscode.window.showOpenDialog({
    title: 'The records to unlearn',
    defaultUri: vscode.Uri.file(dirname(checkpoint)),
  });
  return files && { forget: files[0].fsPath };
}

async function choose(title: string, choices: Choice[]): Promise<Settings | undefined> {
  return (await vscode.window.showQuickPick(choices, { title }))?.settings;
}
