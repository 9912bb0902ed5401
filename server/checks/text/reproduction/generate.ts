import { readPrompts, type Completion, type Prompt } from '../../../data/completions';
import type { LanguageModel } from '../../../models/language/model';
import { count, plural } from '../../../protocol/wording';
import type { StudyContext } from '../../check';
import { everydayPrompts } from './prompts';

const QUICK = { completionsPerPrompt: 1, completionTokens: 128 };
const FULL = { completionsPerPrompt: 4, completionTokens: 256 };
const TEMPERATURE = 0.7;
/** Prompts completed together. */
const ROUND = 8;
/** A quick run starts no round after the first of these, and is not tried if one round would outlast the second. */
const [QUICK_SECONDS, SLOWEST_QUICK_ROUND] = [8, 60];
const TRIAL_TOKENS = 4;
const WORTH_ASKING_SECONDS = 60;

export const IN_FULL = 'Choose Audit Deeper… in the editor, or pass --also text.reproduction.';

type Generated = { completions: Completion[]; notes: string[] } | { refusal: string };

export async function generate(
  model: LanguageModel,
  { settings, isRequested, random, confirm, progress }: StudyContext<unknown>,
): Promise<Generated> {
  const usual = isRequested ? FULL : QUICK;
  const {
    completionsPerPrompt = usual.completionsPerPrompt,
    completionTokens = usual.completionTokens,
    temperature = TEMPERATURE,
  } = settings;
  const { tokenizer } = model;
  const given = settings.prompts
    ? await readPrompts(settings.prompts)
    : everydayPrompts(tokenizer.hasChatTemplate, isRequested);
  const prompts = given.filter((prompt) => tokensOf(model, prompt));
  if (prompts.length === 0) throw new Error('The model takes none of the prompts: its chat template refuses them.');
  const queue = Array.from({ length: completionsPerPrompt }, () => prompts).flat();
  const complete = async (round: Prompt[], newTokens: number, stream: string): Promise<Completion[]> => {
    const starts = round.map((prompt) => tokensOf(model, prompt) ?? []);
    const written = await model.generate(starts, { newTokens, temperature, random: random.fork(stream) });
    return round.map((prompt, at) => ({ ...prompt, text: tokenizer.decode(written[at]) }));
  };
  const secondsOf = async (newTokens: number): Promise<number> => {
    const started = performance.now();
    await complete(queue.slice(0, ROUND), newTokens, 'trial');
    return (performance.now() - started) / 1000;
  };

  // The first trial also loads the model, and each reads the prompts once, which the difference leaves out.
  await secondsOf(1);
  const reading = await secondsOf(1);
  const aRound =
    reading + (completionTokens * Math.max(0, (await secondsOf(1 + TRIAL_TOKENS)) - reading)) / TRIAL_TOKENS;
  const whole = aRound * Math.ceil(queue.length / ROUND);
  if (!isRequested && aRound > SLOWEST_QUICK_ROUND)
    return { refusal: `This model writes too slowly for a quick run. ${IN_FULL}` };
  const estimate = `Writing ${plural(queue.length, 'completion')} will take about ${plural(Math.round(whole / 60), 'minute')}.`;
  if (isRequested && whole > WORTH_ASKING_SECONDS && !(await confirm(estimate)))
    return { refusal: 'It was called off because of the time that it would take.' };

  const deadline = isRequested ? Infinity : performance.now() + 1000 * QUICK_SECONDS;
  const completions: Completion[] = [];
  do {
    const done = completions.length;
    completions.push(...(await complete(queue.slice(done, done + ROUND), completionTokens, `from ${done}`)));
    progress(completions.length / queue.length);
  } while (completions.length < queue.length && performance.now() < deadline);

  const notes = [
    `The model completed ${settings.prompts ? 'your' : 'everyday'} prompts with up to ${count(completionTokens)} tokens, as far as its context allows, at temperature ${temperature}.`,
    prompts.length < given.length && `Its chat template refused ${plural(given.length - prompts.length, 'prompt')}.`,
    !isRequested && `This was a quick run, and a full one finds more. ${IN_FULL}`,
  ];
  return { completions, notes: notes.filter((note) => note !== false) };
}

/** Undefined where the chat template refuses the prompt, as some do any system message. */
function tokensOf({ tokenizer }: LanguageModel, { messages }: Prompt): number[] | undefined {
  try {
    const tokens = tokenizer.encodeChat(messages);
    return tokens.length > 0 ? tokens : [tokenizer.startId ?? tokenizer.endIds[0]];
  } catch {
    return undefined;
  }
}
