import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { Report } from '../../server/protocol/report';
import { Settings } from '../../server/protocol/settings';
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

const WAYS_TO_UNLEARN: Record<NonNullable<Settings['unlearning']>, string> = {
  'fine-tune': 'fine-tuning',
  ascent: 'gradient ascent',
  retrain: 'retraining',
};

/** With a forget set, a deeper audit may score a way of unlearning instead of training more references. */
export async function chooseUnlearningTrial(
  checkpoint: string,
  { checks, settings, references }: Report,
): Promise<Settings | 'references' | undefined> {
  const score = checks.find(({ id }) => id === 'unlearning.score');
  if (!score || !references?.trainable || settings.unlearnedModels !== undefined) return 'references';
  const trials = Settings.shape.unlearning.unwrap().options.map((unlearning) => ({
    label: `Score unlearning by ${WAYS_TO_UNLEARN[unlearning]}`,
    description: unlearning === settings.unlearning ? 'as for this model' : undefined,
    choice: { unlearning, also: [...new Set([...(settings.also ?? []), score.id])] },
  }));
  const chosen = await vscode.window.showQuickPick(
    [{ label: 'Train more reference models', choice: 'references' as const }, ...trials],
    {
      title: `Audit ${basename(checkpoint)} deeper: how?`,
      placeHolder: 'A score trains many models. You will be told how long it takes before it starts.',
    },
  );
  return chosen?.choice;
}
