import { fieldNamed, type Field } from '../../data/field';
import { MOST_SPLIT_VALUES, plainMeaning, splitColumns, splitKey, splitValuesIn } from '../../data/split';
import type { Ask } from '../../protocol/ask';
import { InputError } from '../../protocol/errors';
import type { Settings } from '../../protocol/settings';
import { count, plural, quoted } from '../../protocol/wording';
import { indices } from '../../stats/random';

export type SetName = 'train' | 'test';

/** The rows of a file that belong to one set. */
export interface Division {
  column: Field;
  rows: Uint32Array;
  note: string | undefined;
}

const SET_WORDS = { train: 'training', test: 'held-out' };
const QUESTIONS = {
  train: { what: 'the records that the model was trained on', flag: '--train-values' },
  test: { what: 'records that the model never saw', flag: '--test-values' },
};

/** Divides files by their split column, asking once for whatever is not plain. */
export class Splitter {
  /** What was found or answered. */
  readonly found: Pick<Settings, 'split' | 'trainValues' | 'testValues'> = {};

  constructor(
    private readonly settings: Settings,
    private readonly ask: Ask,
  ) {}

  /** For a file that both sets come from. With `required`, it must have a split column. */
  async divideShared(file: string, fields: Field[], set: SetName, required: boolean): Promise<Division | undefined> {
    const column = await this.columnOf(file, fields, required);
    if (!column) return undefined;
    this.found.split = column.name;
    return this.divide(column, set);
  }

  /** A file of one set may still mark some of its rows as not in that set. */
  async divideOwn(fields: Field[], set: SetName): Promise<Division | undefined> {
    const { split } = this.settings;
    const marked = split === undefined ? fields.filter(plainMeaning) : [];
    const column = split === undefined ? marked[0] : fieldNamed(fields, split);
    if (!column) return undefined;
    if (marked.length > 1) return this.divideShared(column.file, fields, set, true);
    const isUniform = splitValuesIn(column)?.size === 1 && !this.settings[`${set}Values`];
    if (!isUniform) return this.divide(column, set);
    // A published training set is often divided again, so this is no error. But the files may have been mixed up.
    const isOtherSet = plainMeaning(column)?.[set].length === 0;
    const note = `Every record's "${column.name}" is ${quoted([column.text(0)])}, yet the file is used as the ${SET_WORDS[set]} set. Check that it is the right file.`;
    return { column, rows: indices(column.records), note: isOtherSet ? note : undefined };
  }

  private async columnOf(file: string, fields: Field[], required: boolean): Promise<Field | undefined> {
    const name = this.settings.split ?? this.found.split;
    if (name !== undefined) {
      const named = fieldNamed(fields, name);
      if (named) return named;
      const remedy = `Set "split" to one of ${quoted(fields.map((field) => field.name))}.`;
      throw new InputError(file, `It has no column "${name}" to tell the two sets apart.`, remedy);
    }
    const likely = splitColumns(fields);
    if (likely.length === 1 || (likely.length === 0 && !required)) return likely[0];
    const offered = likely.length > 0 ? likely : fields.filter((field) => (splitValuesIn(field)?.size ?? 0) > 1);
    const unanswered = new InputError(
      file,
      `It is not clear which column tells training records from held-out ones${likely.length > 0 ? `: ${quoted(likely.map((field) => field.name))}` : ''}.`,
      'Name it with --split, or "split" in telltale.json; or name a file of held-out records with --test.',
    );
    if (offered.length === 0) throw unanswered;
    const options = offered.map((field) => ({
      value: field.name,
      label: field.name,
      description: quoted([...(splitValuesIn(field)?.values() ?? [])], 4),
    }));
    const title = 'Which column tells training records from held-out ones?';
    return fieldNamed(fields, (await this.ask({ setting: 'split', title, kind: 'one', options }, unanswered))[0]);
  }

  private async divide(column: Field, set: SetName): Promise<Division> {
    const values = splitValuesIn(column);
    if (!values) {
      const problem = `Its column "${column.name}" has more than ${MOST_SPLIT_VALUES} different values.`;
      throw new InputError(column.file, problem, 'Set "split" to a column that says which set each record is in.');
    }
    const wanted = await this.valuesOf(column, values, set);
    const written = wanted.map((key) => values.get(key) ?? key);
    const absent = wanted.filter((key) => !values.has(key));
    if (absent.length > 0) {
      const remedy = `Choose "${set}Values" from ${quoted([...values.values()], MOST_SPLIT_VALUES)}.`;
      throw new InputError(column.file, `No record has ${quoted(absent)} in column "${column.name}".`, remedy);
    }
    const rows = indices(column.records).filter((row) => wanted.includes(splitKey(column.text(row))));
    const note = `The ${SET_WORDS[set]} set is the ${count(rows.length)} of its ${plural(column.records, 'record')} whose "${column.name}" is ${quoted(written)}, numbered in the file's order.`;
    return { column, rows, note };
  }

  private async valuesOf(column: Field, values: Map<string, string>, set: SetName): Promise<string[]> {
    const given = (of: SetName) => (this.settings[`${of}Values`] ?? this.found[`${of}Values`])?.map(splitKey);
    const [own, other = []] = [given(set), given(set === 'train' ? 'test' : 'train')];
    const shared = own?.filter((key) => other.includes(key)) ?? [];
    if (shared.length > 0) {
      const problem = `"trainValues" and "testValues" both list ${quoted(shared)}.`;
      throw new InputError(column.file, problem, 'Give each value to one set only.');
    }
    if (own) return own;
    const free = [...values.keys()].filter((key) => !other.includes(key));
    const plain = plainMeaning(column)?.[set].filter((key) => free.includes(key)) ?? [];
    if (plain.length > 0) return plain;
    if (other.length > 0 && free.length === 1 && free[0] !== '') return free;

    const { what, flag } = QUESTIONS[set];
    const setting = `${set}Values` as const;
    const unanswered = new InputError(
      column.file,
      `It is not clear which values of column "${column.name}" (${quoted([...values.values()])}) mark ${what}.`,
      `List them with ${flag}, or "${setting}" in telltale.json.`,
    );
    if (free.length === 0) throw unanswered;
    const options = free.map((key) => ({ value: key, label: values.get(key) || '(empty)' }));
    const title = `Which values of "${column.name}" mark ${what}?`;
    const answer = await this.ask({ setting, title, kind: 'many', options }, unanswered);
    this.found[setting] = answer;
    return answer;
  }
}
