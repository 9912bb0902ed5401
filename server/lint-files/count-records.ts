import { partOf, readSource } from '../data/source';
import { plainMeaning, splitColumns, splitKey } from '../data/split';
import { indices } from '../stats/random';

/** Reads a training file as an audit would, so that both agree on headers, blank lines and archives. */
export async function countRecords(file: string): Promise<number | undefined> {
  const { fields } = partOf(await readSource(file), 'train');
  const [split, ...others] = splitColumns(fields);
  if (split) {
    // Counting both sets would make epsilon look smaller than it is.
    const train = others.length === 0 ? plainMeaning(split)?.train : undefined;
    return train && indices(split.records).filter((row) => train.includes(splitKey(split.text(row)))).length;
  }
  // An archive may also hold short arrays, such as the classes' names.
  return fields.toSorted((a, b) => b.records * b.size - a.records * a.size).at(0)?.records;
}
