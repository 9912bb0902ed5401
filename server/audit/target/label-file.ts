import { basename, posix } from 'node:path';
import { fieldNamed, namesRows, selectRows, type Field, type Source } from '../../data/field';
import { FILE_FIELD } from '../../data/pictures/folder';
import { InputError } from '../../protocol/errors';
import { plural, quoted } from '../../protocol/wording';
import { indices } from '../../stats/random';

/** The ways in which a table of labels names an image. */
const SPELLINGS: ((path: string) => string)[] = [
  (path) => path,
  (path) => posix.basename(path),
  (path) => posix.parse(path).name,
];

/**
 * Puts a file of labels in the records' order, by an id column that both have or by the names of images. With neither,
 * the two are taken to be in the same order.
 */
export function alignLabels(data: Source, labels: Source): Source {
  const paths = data.fields.some(({ pictures }) => pictures) ? fieldNamed(data.fields, FILE_FIELD) : undefined;
  const match = paths ? matchPictures(paths, labels) : matchIds(data, labels);
  if (!match) return labels;
  const { key, rows } = match;
  const others = labels.fields.filter((field) => field !== key && field.records === key.records);
  const unused = key.records - new Set(rows).size;
  const isInOrder = unused === 0 && rows.every((row, at) => row === at);
  const note = `Labels were matched to records by "${key.name}"${unused > 0 ? `, leaving ${plural(unused, 'label')} unused` : ''}.`;
  return {
    ...labels,
    fields: others.map((field) => selectRows(field, rows)),
    notes: [...labels.notes, ...(isInOrder ? [] : [note])],
  };
}

interface Match {
  key: Field;
  /** For each record, its row among the labels. */
  rows: Uint32Array;
}

function matchIds(data: Source, labels: Source): Match | undefined {
  if (labels.fields.length < 2) return undefined;
  // An id outranks pandas's index, which starts afresh whenever a frame is sorted and reset.
  const isNameless = ({ name }: Field): boolean => /^(?:Unnamed: |__index_level_)/.test(name);
  let unsure: InputError | undefined;
  for (const key of labels.fields.filter(namesRows).sort((a, b) => Number(isNameless(a)) - Number(isNameless(b)))) {
    const own = fieldNamed(data.fields, key.name);
    if (!own) continue;
    const [ids, keys] = [textsOf(own), textsOf(key)];
    const rowOf = rowsByText(keys);
    const astray = ids.findIndex((id, row) => id !== keys[row]);
    if (!rowOf) {
      // An id that repeats cannot match rows, but it can show that position would match them wrongly.
      if (astray >= 0 && astray < keys.length && !isNameless(key)) {
        const problem = `Its "${key.name}" repeats, and on ${key.place(astray)} it is not that of ${basename(data.file)}.`;
        unsure ??= new InputError(labels.file, problem, 'Save both in one order, or with an id for each record.');
      }
      continue;
    }
    const lacking = ids.findIndex((id) => !rowOf.has(id));
    if (lacking < 0 && astray >= 0 && isNameless(key) && ids.length === keys.length && [ids, keys].some(countsRows)) {
      const problem = `It has the index of ${basename(data.file)} in another order, and one of the two only counts the rows. Labels could belong to records by index or by position.`;
      const remedy = 'For position, save the labels with index=False. For the index, name it "id" in both files.';
      throw new InputError(labels.file, problem, remedy);
    }
    if (lacking < 0) return { key, rows: Uint32Array.from(ids, (id) => rowOf.get(id) ?? 0) };
    // Labels that came as an array get a new index, which says nothing.
    if (isNameless(key)) continue;
    const problem = `It has no "${key.name}" ${quoted([ids[lacking]])}, which is on ${own.place(lacking)} of ${basename(data.file)}.`;
    throw new InputError(labels.file, problem, 'Give every record a label, or remove that record.');
  }
  if (unsure) throw unsure;
  return undefined;
}

/** As the index that pandas gives a frame made from an array. */
function countsRows(ids: string[]): boolean {
  return ids.every((id, row) => id === String(row));
}

function matchPictures(paths: Field, labels: Source): Match | undefined {
  const pictures = textsOf(paths);
  let partial: InputError | undefined;
  for (const key of labels.fields.filter(({ size }) => size === 1)) {
    const written = textsOf(key).map((text) => text.replaceAll('\\', '/'));
    for (const spell of SPELLINGS) {
      const [names, rowOf] = [pictures.map(spell), rowsByText(written.map(spell))];
      if (!rowOf || !rowsByText(names) || !names.some((name) => rowOf.has(name))) continue;
      const lacking = names.findIndex((name) => !rowOf.has(name));
      if (lacking < 0) return { key, rows: Uint32Array.from(names, (name) => rowOf.get(name) ?? 0) };
      partial ??= new InputError(
        labels.file,
        `It has no label for the image ${paths.place(lacking)}.`,
        'Add it, or remove the image.',
      );
    }
  }
  // Files have no order of their own that a list of labels could be trusted to follow.
  throw (
    partial ??
    new InputError(
      labels.file,
      `No column names each image of ${basename(paths.file)} once.`,
      'Add a column of file names.',
    )
  );
}

function textsOf(field: Field): string[] {
  return Array.from(indices(field.records), (row) => field.text(row));
}

/** Undefined when a text repeats. */
function rowsByText(texts: string[]): Map<string, number> | undefined {
  const rows = new Map(texts.map((text, row) => [text, row]));
  return rows.size === texts.length ? rows : undefined;
}
