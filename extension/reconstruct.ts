import { basename } from 'node:path';
import * as vscode from 'vscode';
import * as z from 'zod';
import type { Report } from '../server/protocol/report';
import type { Settings } from '../server/protocol/settings';
import { withoutIcons } from './notifications';

const [FEATURES, FOREST] = ['reconstruction.features', 'reconstruction.forest'];

const KINDS = [
  {
    id: FEATURES,
    label: "From a layer's output",
    description: 'images',
    detail: 'For someone who is sent embeddings, or runs the later half of the model.',
  },
  {
    id: 'reconstruction.gradients',
    label: 'From a training update',
    description: 'networks',
    detail: 'For the server in federated learning. It also shows what batch size and noise would protect.',
  },
  {
    id: FOREST,
    label: "From a forest's counts",
    description: 'pickled scikit-learn forests',
    detail: 'For anyone who holds the file.',
  },
  {
    id: 'reconstruction.diffusion',
    label: 'From the weights, by diffusion',
    description: 'small image classifiers; takes minutes',
    detail: 'For anyone who holds the file and similar images. You get a time estimate first.',
  },
];

export const Layers = z.array(z.object({ name: z.string(), description: z.string() }));

/** Asks what to rebuild records from. Resolves to the settings that add it to an audit, or undefined on backing out. */
export async function planReconstruction(
  checkpoint: string,
  latest: Report | undefined,
): Promise<Settings | undefined> {
  const resultOf = (id: string) => latest?.checks.find((check) => check.id === id);
  // A report lists only the checks that suit its model, unless "only" narrowed it.
  const suited = latest?.settings.only ? [] : KINDS.filter(({ id }) => resultOf(id));
  const kind = await vscode.window.showQuickPick(suited.length > 0 ? suited : KINDS, {
    title: `Rebuild training records of ${basename(checkpoint)}`,
    placeHolder: 'What does the attacker hold? The usual audit runs too.',
  });
  if (!kind) return undefined;
  if (kind.id === FOREST && !latest?.data.test.files.length) return askAboutData();

  const layers = (kind.id === FEATURES && Layers.safeParse(resultOf(FEATURES)?.details?.layers).data) || [];
  if (layers.length < 2) return { also: [kind.id] };
  const layer = await vscode.window.showQuickPick(
    layers.map(({ name, description }) => ({
      name,
      label: withoutIcons(description),
      description: withoutIcons(name),
    })),
    { title: "Which layer's output does the attacker see?", matchOnDescription: true },
  );
  return layer && { also: [kind.id], layer: layer.name };
}

async function askAboutData(): Promise<Settings | undefined> {
  const choices = [
    {
      label: 'With the usual audit',
      detail: 'It needs the training and held-out records.',
      settings: { also: [FOREST] },
    },
    {
      label: 'By itself',
      detail: 'It needs no data, and scores the rows only if it finds some.',
      settings: { only: [FOREST] },
    },
  ];
  return (await vscode.window.showQuickPick(choices, { title: 'Rebuild the rows how?' }))?.settings;
}
