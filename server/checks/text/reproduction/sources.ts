import { readHumanTexts, type Completion } from '../../../data/completions';
import type { Corpus } from '../../../data/corpus/corpus';
import { openCorpus, type CorpusOptions } from '../../../data/corpus/open';
import type { FileDigest } from '../../../data/files';
import { digestTexts, unreadFilesAt } from '../../../data/texts';
import { count } from '../../../protocol/wording';
import type { Random } from '../../../stats/random';

/** What completions are compared with. */
export interface Sources {
  train: Corpus;
  heldOut?: Corpus;
  /** Of the held-out texts, where they are used. */
  heldOutDigest?: FileDigest;
  humans?: Completion[];
  notes: string[];
}

export interface SourcePaths {
  train: FileDigest;
  test?: string;
  humanTexts?: string;
}

/** Matching costs time for each character. */
const MOST_HUMAN_CHARACTERS = 500_000;

export async function openSources(paths: SourcePaths, options: CorpusOptions, random: Random): Promise<Sources> {
  const notes: string[] = [];
  const humans = paths.humanTexts
    ? fewEnough(await readHumanTexts(paths.humanTexts, options.textColumns), random, notes)
    : undefined;
  const unread = unreadFilesAt(paths.train.path);
  if (unread) notes.push(unread.note);
  let heldOutDigest = paths.test ? await digestTexts(paths.test) : undefined;
  if (heldOutDigest?.sha256 === paths.train.sha256) {
    heldOutDigest = undefined;
    notes.push('The held-out texts have no file of their own, so they are no baseline for reproduction.');
  }
  const share = paths.train.bytes / (paths.train.bytes + (heldOutDigest?.bytes ?? 0));
  const train = await openCorpus(paths.train, { ...options, progress: (done) => options.progress?.(share * done) });
  const progress = (done: number): void => options.progress?.(share + (1 - share) * done);
  const heldOut = heldOutDigest && (await openCorpus(heldOutDigest, { ...options, progress }));
  return { train, heldOut, heldOutDigest, humans, notes: [...train.manifest.notes, ...notes] };
}

function fewEnough(texts: Completion[], random: Random, notes: string[]): Completion[] {
  let room = MOST_HUMAN_CHARACTERS;
  if (texts.reduce((total, { text }) => total + text.length, 0) <= room) return texts;
  const kept = random.shuffle([...texts]).flatMap((human) => {
    const text = human.text.slice(0, room);
    room -= text.length;
    return text ? { ...human, text } : [];
  });
  notes.push(`${count(MOST_HUMAN_CHARACTERS)} characters of the human-written texts were used, drawn at random.`);
  return kept;
}
