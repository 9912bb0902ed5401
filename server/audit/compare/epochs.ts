import { posix } from 'node:path';
import type { Trend } from '../../protocol/comparison';

const NAMED: [Trend['axis'], RegExp][] = [
  ['Epoch', /(?<![a-z])(?:epochs?|ep|e)[-_= .]?(\d+)/i],
  ['Step', /(?<![a-z])(?:steps?|iter(?:ation)?|checkpoint|ckpt)[-_= .]?(\d+)/i],
];

/**
 * Where each checkpoint stands in its run, from its path. One whose name has no number, such as best.onnx, gets null
 * if at least two others have one. Failing that, all are counted in order of name.
 */
export function epochsOf(paths: string[]): { axis: Trend['axis']; epochs: (number | null)[] } {
  const stems = paths.map((path) => path.slice(0, path.length - posix.extname(path).length));
  const readings = [...NAMED, ['Checkpoint', /(\d+)\D*$/] as const].map(([axis, pattern]) => ({
    axis,
    epochs: stems.map((stem) => numberIn(stem, pattern)),
  }));
  const reading = readings.find(({ epochs }) => {
    const known = epochs.filter((epoch) => epoch !== null);
    return known.length >= 2 && new Set(known).size === known.length;
  });
  const sorted = paths.toSorted(new Intl.Collator('en', { numeric: true }).compare);
  return reading ?? { axis: 'Checkpoint', epochs: paths.map((path) => sorted.indexOf(path) + 1) };
}

/** A model that is a folder has its number in the folder's name. */
function numberIn(stem: string, pattern: RegExp): number | null {
  const [name, folder = ''] = stem.split('/').reverse();
  const isFolderModel = /^(?:(?:adapter_|pytorch_)?model|config)$/.test(name);
  const digits = pattern.exec(isFolderModel ? folder : name)?.[1];
  return digits === undefined ? null : Number(digits);
}
