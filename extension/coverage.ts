import { basename } from 'node:path';
import * as vscode from 'vscode';
import * as z from 'zod';
import type { Report } from '../server/protocol/report';
import type { Settings } from '../server/protocol/settings';
import { withoutIcons } from './notifications';
import { Layers } from './reconstruct';

const [NEURONS, FUZZING] = ['coverage.neurons', 'coverage.fuzzing'];

const KINDS = [
  {
    ids: [NEURONS],
    label: 'Coverage',
    description: 'neural networks',
    detail: "How much of the range of the model's neurons the held-out records reach.",
  },
  {
    ids: [NEURONS, FUZZING],
    label: 'Coverage and fuzzing',
    description: 'classifiers of images',
    detail: 'Also changes images slightly to reach more, and shows those that the model then gets wrong.',
  },
];

/** Asks what to measure, and where. Resolves to the settings that add it to an audit, or undefined on backing out. */
export async function planCoverage(checkpoint: string, latest: Report | undefined): Promise<Settings | undefined> {
  const checks = latest?.checks ?? [];
  // A report lists only the checks that suit its model, unless "only" narrowed it.
  const isTelling = latest && !latest.settings.only;
  const suited = KINDS.filter(({ ids }) => !isTelling || ids.every((id) => checks.some((check) => check.id === id)));
  const kind = await vscode.window.showQuickPick(suited.length > 0 ? suited : KINDS, {
    title: `Measure the coverage of ${basename(checkpoint)}`,
    placeHolder: 'The usual audit runs too. Coverage has no part in its verdict.',
  });
  if (!kind) return undefined;

  const listed = checks.findLast(({ details }) => Layers.safeParse(details?.layers).success)?.details;
  const layers = Layers.safeParse(listed?.layers).data ?? [];
  if (layers.length < 2) return { also: kind.ids };
  const watched = z.array(z.string()).safeParse(listed?.watched).data ?? [];
  const chosen = await vscode.window.showQuickPick(
    layers.map(({ name, description }) => ({
      name,
      label: withoutIcons(description),
      description: withoutIcons(name),
      picked: watched.includes(name),
    })),
    {
      title: 'Watch which layers?',
      placeHolder: 'Tick none for the usual ones.',
      canPickMany: true,
      matchOnDescription: true,
    },
  );
  return chosen && { also: kind.ids, ...(chosen.length > 0 && { coverageLayers: chosen.map(({ name }) => name) }) };
}
