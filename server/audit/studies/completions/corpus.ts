import { basename, dirname } from 'node:path';
import { openSources, type Sources } from '../../../checks/text/reproduction/sources';
import { wordsOf } from '../../../data/field';
import type { FileDigest } from '../../../data/files';
import { roleOf } from '../../../data/roles';
import { digestTexts, TEXT_FILE_NAME, textFilesAt } from '../../../data/texts';
import { UnclearColumn } from '../../../data/texts/columns';
import { portablePath } from '../../../project/paths';
import { InputError } from '../../../protocol/errors';
import type { Settings } from '../../../protocol/settings';
import { quoted } from '../../../protocol/wording';
import { Random } from '../../../stats/random';
import { nearbyFiles } from '../../project/nearby';
import type { StudyOpening } from '../study';

const MOST_FILES_OFFERED = 100;

/** Finds and indexes what the completions are compared with. `found` holds what the settings did not say. */
export async function openSourcesOf(
  opening: StudyOpening,
  progress: (done: number) => void,
): Promise<{ sources: Sources; train: FileDigest; found: Settings }> {
  const { settings, request, cacheFolder, ask } = opening;
  const { test, humanTexts, textLayout } = settings;
  const path = settings.train ?? (await findCorpus(opening));
  for (const given of [path, test, humanTexts])
    if (given && textFilesAt(given).includes(request.checkpoint))
      throw new InputError(given, 'It holds the completions, which would match themselves.', 'Keep the two apart.');
  const train = await digestTexts(path);
  const open = async (textColumns: string[] | undefined) => ({
    train,
    sources: await openSources(
      { train, test, humanTexts },
      { cacheFolder, textColumns, textLayout, progress },
      new Random(settings.seed).fork('humans'),
    ),
    found: { ...(!settings.train && { train: path }), ...(textColumns !== settings.textColumns && { textColumns }) },
  });
  try {
    return await open(settings.textColumns);
  } catch (error) {
    if (!(error instanceof UnclearColumn)) throw error;
    const options = error.candidates.map((name) => ({ value: name, label: name }));
    return open(
      await ask({ setting: 'textColumns', title: 'Which column holds the texts?', kind: 'one', options }, error),
    );
  }
}

async function findCorpus({ request: { checkpoint, workspace, chooseData }, ask }: StudyOpening): Promise<string> {
  const rings = nearbyFiles(checkpoint, workspace).map((ring) =>
    ring.filter((file) => file !== checkpoint && TEXT_FILE_NAME.test(file)),
  );
  const corporaIn = (ring: string[]): string[] =>
    ring.flatMap((file) =>
      [dirname(file), file].filter((path) => path !== dirname(checkpoint) && namesCorpus(path)).slice(0, 1),
    );
  const candidates = [...new Set(rings.map(corporaIn).find(({ length }) => length > 0))];
  if (candidates.length === 1 && !chooseData) return candidates[0];
  const shown = (path: string): string => portablePath(workspace, path);
  const options = [...new Set([...candidates, ...rings.flat()])]
    .slice(0, MOST_FILES_OFFERED)
    .map((path) => ({ value: path, label: basename(path), description: shown(dirname(path)) }));
  const unanswered = new InputError(
    checkpoint,
    candidates.length > 0
      ? `Several files could hold the training text: ${quoted(candidates.map(shown))}.`
      : 'The training text could not be found nearby.',
    'Name the file or folder with --train, or "train" in telltale.json.',
  );
  const title = 'Which file holds the text that the model was trained on?';
  return (await ask({ setting: 'train', title, kind: 'file', options }, unanswered))[0];
}

function namesCorpus(path: string): boolean {
  const name = basename(path);
  const words = wordsOf(name);
  return !words.includes('completions') && (roleOf(name) ?? (words.includes('corpus') && 'train')) === 'train';
}
