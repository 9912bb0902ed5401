import { InputError } from '../../protocol/errors';
import { quoted } from '../../protocol/wording';
import { couldBeNumber } from '../cells';
import { looseName } from '../field';
import { isCells, type Cells } from './records';

export interface Message {
  role: string;
  content: string;
}

/** The usual names, in the order in which trainers prefer them. */
const USUAL_COLUMNS = [
  ['text'],
  ['messages'],
  ['conversations'],
  ['prompt', 'completion'],
  ['instruction', 'input', 'output'],
  ['instruction', 'output'],
  ['instruction', 'response'],
  ['prompt', 'response'],
  ['question', 'answer'],
  ['input', 'output'],
  ['content'],
];
const SHARE_GPT_ROLES = new Map([
  ['human', 'user'],
  ['gpt', 'assistant'],
]);
const NAME_IT = 'Name it with --text-columns, or "textColumns" in telltale.json.';

/** Several columns could hold the texts. */
export class UnclearColumn extends InputError {
  constructor(
    file: string,
    readonly candidates: string[],
  ) {
    super(file, `It is not clear which of ${quoted(candidates)} holds the texts.`, NAME_IT);
  }
}

/** Chooses by a file's first record, and returns the names as that file spells them. */
export function textColumnsOf(file: string, first: Cells, wanted: string[] | undefined): string[] {
  const names = Object.keys(first);
  const spelled = (name: string): string[] => [keyNamed(first, name) ?? []].flat();
  const missing = wanted?.find((name) => spelled(name).length === 0);
  if (missing !== undefined)
    throw new InputError(file, `It has no column "${missing}" to take texts from, only ${quoted(names)}.`, NAME_IT);
  const chosen = wanted ?? USUAL_COLUMNS.find((usual) => usual.every((name) => spelled(name).length > 0));
  if (chosen) return chosen.flatMap(spelled);
  const wordy = names.filter((name) => !couldBeNumber(contentOf([first[name]])?.text ?? ''));
  if (wordy.length === 1) return wordy;
  if (wordy.length > 1) throw new UnclearColumn(file, wordy);
  throw new InputError(
    file,
    `None of its columns holds text: ${quoted(names)}.`,
    'Give the texts, not token ids or numbers.',
  );
}

/** As the record spells it. */
export function keyNamed(cells: Cells, name: string): string | undefined {
  if (Object.hasOwn(cells, name)) return name;
  const loose = looseName(name);
  return Object.keys(cells).find((own) => looseName(own) === loose);
}

/** Where a record that is empty under `columns` keeps its text instead, if it has one. */
export function strayColumnOf(cells: Cells, columns: string[]): string | undefined {
  const isOtherShape = columns.every((name) => !Object.hasOwn(cells, name));
  return Object.keys(cells).find((name) => {
    const text = contentOf([cells[name]])?.text.trim() ?? '';
    return USUAL_COLUMNS.flat().includes(looseName(name)) ? text !== '' : isOtherShape && /\s/.test(text);
  });
}

/** Undefined where a value is neither text nor a conversation. */
export function contentOf(values: unknown[]): { text: string; messages?: Message[] } | undefined {
  const given = values.filter((value) => value !== undefined && value !== null);
  if (given.every((value) => typeof value === 'string' || typeof value === 'number'))
    return { text: given.map(String).reduce(joined, '') };
  const turns = given.flat();
  const messages = turns.flatMap((turn) => messageOf(turn) ?? []);
  if (messages.length < turns.length) return undefined;
  return { text: messages.map(({ content }) => content).join('\n'), messages };
}

/** Trainers put a completion straight after its prompt. Where that would run two words together, a line break parts them. */
function joined(before: string, after: string): string {
  return /\S/.test(before.slice(-1)) && /^\S/.test(after) ? `${before}\n${after}` : before + after;
}

function messageOf(turn: unknown): Message | undefined {
  if (!isCells(turn)) return undefined;
  const [role, content] = [turn.role ?? turn.from, turn.content ?? turn.value ?? ''];
  if (typeof role !== 'string') return undefined;
  const parts = [content].flat().map((part) => (isCells(part) ? part.text : part));
  return {
    role: SHARE_GPT_ROLES.get(role) ?? role,
    content: parts.filter((part) => typeof part === 'string').join(''),
  };
}
