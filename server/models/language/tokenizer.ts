import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Template } from '@huggingface/jinja';
import { Tokenizer as Library } from '@huggingface/tokenizers';
import { readWhole, sha256Of } from '../../data/files';
import { InputError, messageOf } from '../../protocol/errors';
import { CONFIG, readJson, readOptionalJson, type Json } from './folder';
import type { Message, Tokenizer, Tokens } from './model';

export const TOKENIZER = 'tokenizer.json';
const [SETTINGS, TEMPLATE, GENERATION] = ['tokenizer_config.json', 'chat_template.jinja', 'generation_config.json'];
export const TOKENIZER_FILES = [TOKENIZER, SETTINGS, TEMPLATE, GENERATION];

const SAVE_TOKENIZER = 'Save the tokenizer that the model was trained with there: tokenizer.save_pretrained(folder).';
const SAMPLE = "  It's 2024-05-17,\tÉcole\r\n\nnaïve e\u0301 ﬁ 東京 🙂 HTTP 1234567 ";

type Render = (messages: Message[], finished: boolean) => string;

export function readTokenizer(folder: string): Tokenizer {
  const file = join(folder, TOKENIZER);
  if (!existsSync(file)) throw new InputError(folder, `It has no ${TOKENIZER}.`, SAVE_TOKENIZER);
  const [settings, config, generation] = [SETTINGS, CONFIG, GENERATION].map((name) =>
    readOptionalJson(join(folder, name)),
  );
  const library = openLibrary(file);
  const added = library.get_added_tokens_decoder();
  const specialIds = new Set([...added].flatMap(([id, { special }]) => (special ? id : [])));
  const vocabulary = [...library.get_vocab()];
  const size = vocabulary.reduce((most, [, id]) => Math.max(most, id + 1), 0);
  const named = namedTokens(settings);
  const idsOf = (role: string): number[] =>
    [named[role] && library.token_to_id(named[role]), config[`${role}_id`], generation[`${role}_id`]]
      .flat()
      .filter((id): id is number => typeof id === 'number' && id >= 0 && id < size);

  const encode = (text: string, { bare = false } = {}): number[] =>
    library.encode(text, { add_special_tokens: !bare }).ids;
  const isText = (id: number): boolean => id < size && !specialIds.has(id);
  const decode = (ids: Tokens): string => {
    const kept = ids.filter(isText);
    return kept.length > 0 ? library.decode(kept, { clean_up_tokenization_spaces: false }) : '';
  };
  const template = chatTemplate(folder, settings, named);
  return {
    encode,
    encodeChat: (messages, { finished = false } = {}) =>
      template
        ? encode(template(messages, finished), { bare: true })
        : encode(messages.map(({ content }) => content).join('\n')),
    hasChatTemplate: template !== undefined,
    decode,
    pieces: (ids) => piecesOf(ids, decode),
    size,
    startId: idsOf('bos_token')[0],
    endIds: [...new Set(idsOf('eos_token'))],
    specialIds,
    // Fine-tuning often adds a padding token, which changes no text's ids.
    fingerprint: sha256Of(JSON.stringify([vocabulary.filter(([, id]) => isText(id)), encode(SAMPLE, { bare: true })])),
  };
}

function openLibrary(file: string): Library {
  const description = readJson(file);
  try {
    const library = new Library(description, {});
    useUnicodeSpaces(library.pre_tokenizer);
    library.encode(SAMPLE);
    return library;
  } catch (error) {
    throw new InputError(file, `This tokenizer cannot be read (${messageOf(error)}).`, SAVE_TOKENIZER);
  }
}

/** To JavaScript U+FEFF is a space and U+0085 is none. The tokenizer that trained the model held the opposite. */
function useUnicodeSpaces(splitter: unknown): void {
  const step = (splitter ?? {}) as { pattern?: unknown; tokenizers?: unknown[] };
  step.tokenizers?.forEach(useUnicodeSpaces);
  if (!(step.pattern instanceof RegExp) || !step.pattern.unicode) return;
  const replacements: Record<string, string> = { '\\s': '\\p{White_Space}', '\\S': '\\P{White_Space}' };
  const source = step.pattern.source.replace(/\\./g, (escape) => replacements[escape] ?? escape);
  step.pattern = new RegExp(source, step.pattern.flags);
}

/** Such as `bos_token`, which is saved as text or as an object. */
function namedTokens(settings: Json): Record<string, string> {
  return Object.fromEntries(
    Object.entries(settings).flatMap(([key, value]) => {
      const text = typeof value === 'string' ? value : (value as Json | null)?.content;
      return key.endsWith('_token') && typeof text === 'string' ? [[key, text]] : [];
    }),
  );
}

function chatTemplate(folder: string, settings: Json, named: Json): Render | undefined {
  const isApart = existsSync(join(folder, TEMPLATE));
  const file = join(folder, isApart ? TEMPLATE : SETTINGS);
  const saved = isApart ? readWhole(file).toString() : settings.chat_template;
  const source: unknown = Array.isArray(saved) ? saved.find((one) => one?.name === 'default')?.template : saved;
  if (typeof source !== 'string') return undefined;
  let template: Template | undefined;
  return (messages, finished) => {
    try {
      return (template ??= new Template(source)).render({ ...named, messages, add_generation_prompt: !finished });
    } catch (error) {
      const remedy = 'Give the prompts in the roles and the order that this model takes.';
      throw new InputError(file, `The chat template fails on a prompt (${messageOf(error)}).`, remedy);
    }
  };
}

/** Each token is decoded after the piece before it, since a decoder may drop a space that starts a text. */
function piecesOf(ids: Tokens, decode: (ids: Tokens) => string): string[] {
  let [context, pending] = [[] as number[], [] as number[]];
  return ids.map((id, at) => {
    pending.push(id);
    const text = decode([...context, ...pending]);
    if (text.endsWith('\uFFFD') && at < ids.length - 1) return '';
    const piece = text.slice(decode(context).length);
    [context, pending] = [piece ? pending : [...context, ...pending], []];
    return piece;
  });
}
