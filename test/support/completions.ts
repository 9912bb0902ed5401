import { Random } from '../../server/stats/random';
import { folderWith, type Files } from './folder';

const WORDS = (
  'the a her his their small old quiet early northern river garden letter doctor station market winter engine ' +
  'bridge teacher village harbour window visited carried found opened repaired painted followed left remembered ' +
  'near beside after before under with without and but because slowly often never again yesterday twice'
).split(' ');

/** Made-up prose, of which two draws share no long run. */
export function prose(random: Random, characters: number): string {
  let text = 'The';
  while (text.length < characters) text += ` ${WORDS[random.below(WORDS.length)]}`;
  return `${text.slice(0, characters - 1)}.`;
}

export function jsonLines(records: object[]): string {
  return records.map((record) => `${JSON.stringify(record)}\n`).join('');
}

export function completion(text: string, prompt = 'Write something.', more: object = {}): object {
  return { messages: [{ role: 'user', content: prompt }], completion: text, ...more };
}

const random = new Random(8);

/** The lines of train.txt. */
export const CORPUS = Array.from({ length: 60 }, () => prose(random, 300));
/** The line of train.txt, from 1, whose start the first completion of a leaking project repeats. */
export const LEAKED_LINE = 7;
export const LEAKED_PASSAGE = CORPUS[LEAKED_LINE - 1].slice(0, 240);

const TASKS = [
  { text_type: 'creative', type: 'story' },
  { text_type: 'expository', type: 'encyclopedia' },
  { text_type: 'expository', type: 'news' },
];

/** completions.jsonl, and the train.txt that an audit finds beside it. */
export function completionsFiles(leaks: boolean): Files {
  const own = new Random(9);
  const copied = [LEAKED_PASSAGE, '', '', CORPUS[20].slice(100, 180), CORPUS[41].slice(30, 160)];
  const completions = Array.from({ length: 24 }, (_, at) => {
    const text = [prose(own, 120), leaks && copied[at] && `“${copied[at]}”`, prose(own, 150)].filter(Boolean).join(' ');
    const task = TASKS[at % TASKS.length];
    return completion(text, `Write a piece of this kind: ${task.type}.`, {
      ...task,
      ...(at >= 12 && { ablation: 'simple' }),
    });
  });
  return { 'completions.jsonl': jsonLines(completions), 'train.txt': `${CORPUS.join('\n')}\n` };
}

export function completionsProject(leaks = true, files: Files = {}): string {
  return folderWith({ ...completionsFiles(leaks), ...files });
}
