import { basename, join } from 'node:path';
import * as z from 'zod';
import { fieldNamed, readNumbers } from '../../data/field';
import { readNpz } from '../../data/npy';
import { InputError } from '../../protocol/errors';
import type { Curve } from '../../protocol/evidence';
import { indices } from '../../stats/random';
import type { Values } from './log';

type Line = { x: number[]; y: number[] };

const Rates = z.array(z.number().min(0).max(1)).min(2);
const MOST_POINTS = 200;
const MOST_LINES = 10;

/** The ROC curves of an attack's first repetitions, and why any is missing. */
export function rocCurves(instances: Values[], folder: string): { curve: Curve | null; warnings: string[] } {
  const series: Curve['series'] = [];
  const problems: string[] = [];
  for (const [index, instance] of instances.slice(0, MOST_LINES).entries()) {
    const line = lineOf(instance, folder);
    if (typeof line === 'string') problems.push(line);
    else series.push({ name: instances.length > 1 ? `Try ${index + 1}` : 'This attack', ...thinned(line) });
  }
  const missing = problems.length > 1 ? `${problems.length} curves are` : 'A curve is';
  const curve: Curve = {
    kind: 'curve',
    title: 'Records found against records wrongly accused',
    caption:
      'A line above the diagonal finds more than guessing would, above all on the left.' +
      (instances.length > MOST_LINES ? ` These are the first ${MOST_LINES} of ${instances.length} tries.` : ''),
    xLabel: 'Held-out records wrongly accused',
    yLabel: 'Training records found',
    axes: 'log-rates',
    series,
  };
  return {
    curve: series.length > 0 ? curve : null,
    warnings: problems.length > 0 ? [`${missing} not drawn. ${problems[0]}`] : [],
  };
}

function lineOf(instance: Values, folder: string): Line | string {
  const { arrays_file: name } = instance;
  if ('fpr' in instance) return checked(instance.fpr, instance.tpr);
  if (typeof name !== 'string') return 'The report holds no points for it.';
  if (name !== basename(name) || name.includes('\\')) return `Its points are in "${name}", not beside the report.`;
  try {
    const { fields } = readNpz(join(folder, name));
    const [x, y] = ['fpr', 'tpr'].map((key) => {
      const field = fieldNamed(fields, key);
      return field?.isNumeric() && Array.from(readNumbers([field], indices(field.records)));
    });
    return checked(x, y);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return `Its points belong in ${name}, beside the report. ${error.problem}`;
  }
}

function checked(fpr: unknown, tpr: unknown): Line | string {
  const [x, y] = [Rates.safeParse(fpr).data, Rates.safeParse(tpr).data];
  return x && y && x.length === y.length ? { x, y } : 'Its points are damaged.';
}

/** Keeps the last point in each of a set of steps that are even on a logarithmic axis. */
function thinned({ x, y }: Line): Line {
  if (x.length <= MOST_POINTS) return { x, y };
  const span = -Math.log(x.find((rate) => rate > 0) ?? 1) || 1;
  const stepOf = (at: number): number => Math.floor((MOST_POINTS * Math.log(x[at])) / span);
  const kept = [...x.keys()].filter((at) => at === x.length - 1 || stepOf(at) !== stepOf(at + 1));
  return { x: kept.map((at) => x[at]), y: kept.map((at) => y[at]) };
}
