import { parseNumber } from './cells';
import { wordsOf, type Field } from './field';
import { byRole, roleOf } from './roles';

/** The values of a split column that mark each set, spelled as `splitKey` does. */
export interface SplitValues {
  train: string[];
  test: string[];
}

export const MOST_SPLIT_VALUES = 20;
const SPLIT_NAME = /^(?:(?:data(?:set)? |train test )?(?:split|partition|subset)(?: name)?|set)$/;
const FLAG_NAME = /^(?:is|in) (?:train(?:ing)?|test|val|valid|validation|hold ?out|held ?out)(?: set)?$/;
const ANSWERS: Record<string, string> = { yes: '1', no: '0' };

/** One spelling for values that mean the same, such as "Train" and "train", or "1.0" and "True". */
export function splitKey(value: string | number | boolean): string {
  const text = String(value).trim().toLowerCase();
  const number = parseNumber(text, 'point');
  return number === undefined || Number.isNaN(number) ? text : String(number);
}

/** Each value as first written, by its key. Undefined when there are too many for a split. */
export function splitValuesIn(field: Field): Map<string, string> | undefined {
  if (field.size !== 1) return undefined;
  const written = new Set<string>();
  for (let row = 0; row < field.records; row++)
    if (written.add(field.text(row)).size > MOST_SPLIT_VALUES) return undefined;
  return new Map([...written].map((value) => [splitKey(value), value]));
}

/** What a column's values mean, where its name or their own words leave no doubt. Either set may be empty. */
export function plainMeaning(field: Field): SplitValues | undefined {
  const values = splitValuesIn(field);
  if (!values) return undefined;
  const keys = [...values.keys()];
  const name = wordsOf(field.name).join(' ');
  const flagged = (flag: string): string[] =>
    keys.filter((key) => (Object.hasOwn(ANSWERS, key) ? ANSWERS[key] : key) === flag);
  const [ones, zeros] = [flagged('1'), flagged('0')];
  if (FLAG_NAME.test(name) && ones.length + zeros.length === keys.length)
    return roleOf(name) === 'train' ? { train: ones, test: zeros } : { train: zeros, test: ones };
  const isPlain = (value: string): boolean => {
    const roles = new Set([roleOf(value), ...wordsOf(value).map(roleOf)].filter(Boolean));
    // "trainval" has no role and "train_val" has two. "Non-member" only seems to.
    return !/^not?\b/i.test(wordsOf(value).join(' ')) && (roles.size === 1 || /^non.?members?$/i.test(value));
  };
  if (![...values.values()].every(isPlain)) return undefined;
  const meaning = byRole(keys, (key) => values.get(key) ?? key);
  // Under another name, "member" is as likely a customer's standing, and "train" alone a way to travel.
  const speaksForItself =
    meaning.train.length > 0 && meaning.test.length > 0 && !keys.some((key) => key.includes('member'));
  return SPLIT_NAME.test(name) || speaksForItself ? meaning : undefined;
}

/** The columns that divide the records: those whose meaning is plain, or failing that, those called like a split. */
export function splitColumns(fields: Field[]): Field[] {
  const divides = (field: Field): boolean => (splitValuesIn(field)?.size ?? 0) > 1;
  const plain = fields.filter((field) => plainMeaning(field) && divides(field));
  return plain.length > 0 ? plain : fields.filter((field) => isCalledSplit(field) && divides(field));
}

export function mayBeSplit(field: Field): boolean {
  return isCalledSplit(field) || plainMeaning(field) !== undefined;
}

function isCalledSplit({ name }: Field): boolean {
  return [SPLIT_NAME, FLAG_NAME].some((pattern) => pattern.test(wordsOf(name).join(' ')));
}
