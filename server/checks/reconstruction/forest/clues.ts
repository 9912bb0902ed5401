import { fieldNamed, readNumbers, type Field } from '../../../data/field';
import { readSource } from '../../../data/source';
import { InputError } from '../../../protocol/errors';
import { plural, quoted } from '../../../protocol/wording';
import { indices } from '../../../stats/random';
import type { Clue } from './annealer';
import type { Schema } from './schema';

/** What the rebuilt rows are called. */
export interface Headings {
  columns: string[];
  label: string;
  /** Null where the search tells no classes apart. */
  classes: string[] | null;
}

/** Reads what the attacker knows: a line for each record, in any order, with any of the columns. */
export async function readClues(file: string, headings: Headings, schema: Schema, rows: number): Promise<Clue[]> {
  const { fields } = await readSource(file);
  const own = headings.columns.map((name) => fieldNamed(fields, name));
  const label = fieldNamed(fields, headings.label);
  const stray = fields.find((field) => field !== label && !own.includes(field));
  if (stray) {
    const remedy = `Give it a header, with names among ${quoted([headings.label, ...headings.columns], 30)}.`;
    throw new InputError(file, `The forest has no column "${stray.name}".`, remedy);
  }
  const { records } = fields[0];
  if (records > rows) {
    const problem = `It has ${plural(records, 'record')}, and the forest was fitted on ${plural(rows, 'row')}.`;
    throw new InputError(file, problem, 'List only training records, each once.');
  }
  const columns = own.map((field, at) => field && cellsOf(field, schema.columns[at].levels));
  return Array.from({ length: records }, (_, row) => ({
    cells: Float32Array.from(columns, (cells) => cells?.[row] ?? NaN),
    label: label && headings.classes ? classOf(label, row, headings.classes) : undefined,
  }));
}

function cellsOf(field: Field, levels: number[] | undefined): Float64Array {
  return readNumbers([field], indices(field.records)).map((value, row) => {
    if (Math.abs(Math.fround(value)) === Infinity) {
      const problem = `On ${field.place(row)}, "${field.name}" is ${value}, which is too large for a forest.`;
      throw new InputError(field.file, problem, 'Correct the cell, or leave it blank.');
    }
    // A column with one level may only be one that no tree tests.
    if (Number.isNaN(value) || !levels || levels.length === 1) return value;
    const level = levels.find((one) => Math.abs(one - value) <= 1e-5 * Math.max(1, Math.abs(one)));
    if (level !== undefined) return level;
    const problem = `On ${field.place(row)}, "${field.name}" is ${value}, which the trees never see in that column.`;
    throw new InputError(field.file, problem, 'Give values as they reach the trees, after any scaling or encoding.');
  });
}

function classOf(field: Field, row: number, classes: string[]): number | undefined {
  const text = field.text(row);
  if (text === '') return undefined;
  const label = classes.findIndex((name) => name === text || Number(name) === Number(text));
  if (label >= 0) return label;
  const problem = `On ${field.place(row)}, "${text}" is none of the forest's classes.`;
  throw new InputError(field.file, problem, `Use one of ${quoted(classes)}, or leave the cell blank.`);
}
