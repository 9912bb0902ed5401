import * as z from 'zod';
import type { Evidence, Figures } from '../../protocol/evidence';
import { numberIn, type Values } from './log';

const STRUCTURAL_FLAGS = {
  dof_risk: ['Degrees of freedom', 'The model has nearly as many parameters as training records, or more.'],
  k_anonymity_risk: ['k-anonymity', 'Some output is shared by only a few training records.'],
  class_disclosure_risk: ['Class disclosure', 'Some output rules out a label for a whole group.'],
  smallgroup_risk: ['Small groups', 'Some output rests on a few records with one label.'],
  lowvals_cd_risk: ['Low counts', 'Some label is rare within a group.'],
  gen_error_risk: ['Generalisation gap', 'Losses differ between training and held-out records.'],
  unnecessary_risk: ['Unnecessary risk', 'The settings are among those known to leak most.'],
};

/** Results shown as figures, wherever a run has them. */
const FIGURES: Record<string, Omit<Figures['items'][number], 'value'>> = {
  train_acc: { label: 'Accuracy on training records', format: 'percent' },
  test_acc: { label: 'Accuracy on held-out records', format: 'percent' },
  generalisation_gap: { label: 'Gap between them', format: 'percent' },
  n_stored_instances: { label: 'Rows stored in the model', format: 'count' },
  storage_fraction: { label: 'As a share of the training records', format: 'percent' },
  match_fraction: { label: 'Stored rows that match a training record', format: 'percent' },
};

/** Right guesses, guesses, the commonest value's share in percent, values, records. */
const Guesses = z.tuple([z.number(), z.number(), z.number().nullable(), z.number(), z.number()]);
const Categorical = z.array(z.object({ name: z.coerce.string(), train: Guesses, test: Guesses })).min(1);
const Share = z.number().nullable();
const Quantitative = z.array(z.object({ name: z.coerce.string(), train: Share, test: Share })).min(1);

/** The results of the structural, instance-based and attribute attacks. */
export function otherResults(results: Values): Evidence[] {
  return [figures, flagTable, categoricalTable, quantitativeTable].flatMap((draw) => draw(results) ?? []);
}

export function raisedFlags(results: Values): string[] {
  return Object.entries(STRUCTURAL_FLAGS).flatMap(([key, [title]]) => (results[key] ? title : []));
}

function figures(results: Values): Evidence | null {
  const items = Object.entries(FIGURES).flatMap(([name, figure]) => {
    const value = numberIn(results, name);
    return value === null ? [] : { ...figure, value };
  });
  return items.length > 0 ? { kind: 'figures', title: 'Key figures', items } : null;
}

function flagTable(results: Values): Evidence | null {
  const rows = Object.entries(STRUCTURAL_FLAGS)
    .filter(([key]) => key in results)
    .map(([key, [title, meaning]]) => {
      const result = results[key] ? 'Flagged' : 'Not flagged';
      return [title, results[key] === null ? 'Not assessed' : result, meaning];
    });
  if (rows.length === 0) return null;
  return {
    kind: 'table',
    title: 'Structural flags',
    caption: 'SACRO-ML also leaves a flag down where it does not know the kind of model.',
    columns: [{ label: 'Check' }, { label: 'Result' }, { label: 'What a flag means' }],
    rows,
  };
}

function categoricalTable({ categorical }: Values): Evidence | null {
  const features = Categorical.safeParse(categorical).data;
  if (!features) return null;
  const rightShare = ([right, guesses]: z.infer<typeof Guesses>) => (guesses > 0 ? right / guesses : null);
  return {
    kind: 'table',
    title: 'Guessing a hidden category',
    caption: 'Only doing better on training records than on held-out ones points to a leak.',
    columns: [
      { label: 'Feature' },
      { label: 'Training records guessed at', format: 'count' },
      { label: 'Right, training', format: 'percent' },
      { label: 'Right, held out', format: 'percent' },
      { label: 'Commonest value', format: 'percent' },
    ],
    rows: features.map(({ name, train, test }) => [
      name,
      train[1],
      rightShare(train),
      rightShare(test),
      train[2] === null ? null : train[2] / 100,
    ]),
  };
}

function quantitativeTable({ quantitative }: Values): Evidence | null {
  const features = Quantitative.safeParse(quantitative).data;
  if (!features) return null;
  return {
    kind: 'table',
    title: 'Guessing a hidden number',
    caption: 'The share of records whose value could be placed within 10%.',
    columns: [{ label: 'Feature' }, { label: 'Training', format: 'percent' }, { label: 'Held out', format: 'percent' }],
    rows: features.map(({ name, train, test }) => [name, train, test]),
  };
}
