import { wordsOf } from './field';

/** Which set a file or array holds, going by its name. */
export type Role = 'train' | 'test' | 'validation';

const ROLE_WORDS: [Role, RegExp][] = [
  ['test', /^(?:[xy]?test(?:ing|set|data)?|t10k|holdout|heldout|nonmembers?)$/],
  ['train', /^(?:[xy]?train(?:ing|set|data)?|members?)$/],
  ['validation', /^(?:val|valid|validation|dev|eval)$/],
];
const LABEL_WORD = /^(?:y|labels?|targets?|class|outcome|idx1)$/;
const FEATURE_WORD = /^(?:x|images?|imgs?|features?|inputs?|data|idx[2-9])$/;

export function roleOf(name: string): Role | undefined {
  const words = nameWords(name);
  return ROLE_WORDS.find(([, pattern]) => words.some((word) => pattern.test(word)))?.[0];
}

/** Sorts things into the two sets by their names. Test data is preferred to validation data, which may have steered training. */
export function byRole<T>(things: T[], nameOf: (thing: T) => string): { train: T[]; test: T[] } {
  const withRole = (role: Role): T[] => things.filter((thing) => roleOf(nameOf(thing)) === role);
  const test = withRole('test');
  return { train: withRole('train'), test: test.length > 0 ? test : withRole('validation') };
}

/** What is left of a name without its role, so that "x_train" and "x_test" agree. */
export function withoutRole(name: string): string {
  return nameWords(name)
    .filter((word) => !ROLE_WORDS.some(([, pattern]) => pattern.test(word)))
    .join('_');
}

export function namesLabels(name: string): boolean {
  const words = nameWords(name);
  return words.some((word, at) => LABEL_WORD.test(word) && !/^(?:with|and)$/.test(words[at - 1] ?? ''));
}

/** What is left of a name without "x", "labels" and the like, so that a file and its labels agree. */
export function withoutContent(name: string): string {
  return nameWords(name)
    .filter((word) => !LABEL_WORD.test(word) && !FEATURE_WORD.test(word))
    .join('_');
}

function nameWords(name: string): string[] {
  const joined = name.replace(/(held|hold|non)[-_ ](out|member)/i, '$1$2');
  return wordsOf(joined.replace(/^([xy])(train|test)/i, '$1_$2'));
}
