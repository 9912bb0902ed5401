import { statSync } from 'node:fs';
import { readStoredBytes } from '../../data/files';
import { isFolder } from '../../data/folders';
import { arrayNames } from '../../data/npy';
import { byRole } from '../../data/roles';
import { readParts, wholeOf } from '../../data/source';
import { splitColumns } from '../../data/split';
import { InputError } from '../../protocol/errors';
import { entriesOf } from './nearby';

/** A larger file is read only if its start or end, where formats keep their column names, speaks of a split. */
const LARGEST_READ_BLINDLY = 4 << 20;
const BYTES_SAMPLED = 1 << 16;

export function namesBothSets(names: string[]): boolean {
  const { train, test } = byRole(names, (name) => name);
  return train.length > 0 && test.length > 0;
}

/** Whether a file has arrays, sheets or a split column for both sets, or a folder has a folder for each. */
export async function holdsBothSets(file: string): Promise<boolean> {
  if (isFolder(file)) return namesBothSets(entriesOf(file).folders);
  if (/\.npz$/i.test(file)) return namesBothSets(arrayNames(file));
  try {
    if (/\.npy$|idx/i.test(file.replace(/^.*[\\/]/, '')) || !isWorthReading(file)) return false;
    const parts = await readParts(file);
    return wholeOf(parts)?.sets !== undefined || parts.some(({ fields }) => splitColumns(fields).length > 0);
  } catch (error) {
    // Whatever is wrong with it is said if it is chosen.
    if (error instanceof InputError) return false;
    throw error;
  }
}

function isWorthReading(file: string): boolean {
  const size = statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  if (size <= LARGEST_READ_BLINDLY || /\.(?:gz|xls[xm])$/i.test(file)) return true;
  const ends = Buffer.concat([readStoredBytes(file, 0, BYTES_SAMPLED), readStoredBytes(file, size - BYTES_SAMPLED)]);
  return /split|partition|set\b|train|test|valid/i.test(ends.toString('latin1').replaceAll('\0', ''));
}
