import { InputError } from '../protocol/errors';
import { count, plural } from '../protocol/wording';
import { openBytes } from './files';
import { isFolder } from './folders';
import { forEachText, type TextReading } from './texts';
import { contentOf, UnclearColumn, type Message } from './texts/columns';
import { forEachRecord, formatOf, type Cells } from './texts/records';

export interface Prompt {
  messages: Message[];
  /** Such as "creative" or "expository". */
  textType?: string;
  /** A task within that kind of text. */
  type?: string;
  /** Names the system prompt. */
  ablation?: string;
}

export interface Completion extends Prompt {
  text: string;
  /** In the file that it came from. */
  line?: number;
}

const JSON_LINES_NAME = /\.(?:jsonl|ndjson)(?:\.gz)?$/i;
const SHAPE = 'Give each line "messages", a list with "role" and "content" in each, and "completion", a string.';

/** By its name, or by the keys at its start. Never throws. */
export function holdsCompletions(file: string): boolean {
  try {
    if (isFolder(file) || !JSON_LINES_NAME.test(file)) return false;
    const start = Buffer.from(openBytes(file).read(0, 1 << 20)).toString('latin1');
    // Without the zeros, UTF-16 reads as ASCII.
    return /"completion"\s*:/.test(start.replaceAll('\0', '')) || /completions[^\\/]*$/i.test(file);
  } catch {
    return /completions[^\\/]*$/i.test(file);
  }
}

export async function readCompletions(file: string): Promise<{ completions: Completion[]; notes: string[] }> {
  const completions: Completion[] = [];
  let failed = 0;
  await forEachRecord(file, (cells, line) => {
    const { completion: text, error } = cells;
    // What came back before an error is still the model's, and may be the very thing that a filter stopped.
    if ((error && !text) || text === null) return void failed++;
    if (typeof text !== 'string') throw new InputError(file, `Line ${count(line)} has no text as "completion".`, SHAPE);
    completions.push({ ...promptOf(file, cells, line), text, line });
  });
  if (!completions.some(({ text }) => /\S/.test(text))) throw new InputError(file, 'It holds no completions.', SHAPE);
  const notes = [`${plural(failed, 'request')} that gave no completion ${failed === 1 ? 'was' : 'were'} passed over.`];
  return { completions, notes: failed > 0 ? notes : [] };
}

/** Laid out as completions are, or as any set of texts, which then have no prompts. */
export async function readHumanTexts(path: string, textColumns?: string[]): Promise<Completion[]> {
  if (holdsCompletions(path)) return (await readCompletions(path)).completions;
  const texts: Completion[] = [];
  const read = (reading: TextReading) => forEachText(path, reading, ({ text }) => texts.push({ text, messages: [] }));
  // These come from elsewhere, so the corpus's columns serve only where their own are unclear.
  await read({}).catch((error: unknown) => {
    if (!(error instanceof UnclearColumn && textColumns)) throw error;
    texts.length = 0;
    return read({ textColumns });
  });
  return texts;
}

/** Records with "messages" or "prompt", or a plain file with a prompt on each line. */
export async function readPrompts(file: string): Promise<Prompt[]> {
  const prompts: Prompt[] = [];
  if (formatOf(file, openBytes(file)) === 'plain')
    await forEachText(file, { textLayout: 'lines' }, ({ text }) => prompts.push({ messages: [asked(text)] }));
  else await forEachRecord(file, (cells, line) => prompts.push(promptOf(file, cells, line)));
  if (prompts.length === 0) throw new InputError(file, 'It holds no prompts.', 'Write a prompt on each line.');
  return prompts;
}

export function asked(content: string): Message {
  return { role: 'user', content };
}

function promptOf(file: string, cells: Cells, line: number): Prompt {
  const given = cells.messages ?? cells.prompt ?? cells.text;
  const content = given === undefined || given === null ? undefined : contentOf([given]);
  if (!content) {
    const remedy = 'Give it "messages", a list with "role" and "content" in each, or "prompt", a string.';
    throw new InputError(file, `Line ${count(line)} does not say what the prompt was.`, remedy);
  }
  const [textType, type, ablation] = [cells.text_type, cells.type, cells.ablation].map(nameOf);
  return { messages: content.messages ?? [asked(content.text)], textType, type, ablation };
}

function nameOf(value: unknown): string | undefined {
  if (value === undefined || value === null || value === '') return undefined;
  return typeof value === 'string' ? value : JSON.stringify(value);
}
