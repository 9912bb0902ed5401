import { openSources, type Sources } from '../../../checks/text/reproduction/sources';
import type { FileDigest } from '../../../data/files';
import { digestTexts, textFilesAt } from '../../../data/texts';
import { cannotAsk } from '../../../protocol/ask';
import { InputError } from '../../../protocol/errors';
import type { Settings } from '../../../protocol/settings';
import { Random } from '../../../stats/random';
import type { StudyOpening } from '../study';
import { TextDiscovery } from '../text/discover';
import { askingForColumns } from '../text/sets';

/** Finds and indexes what the completions are compared with. `found` holds what the settings did not say. */
export async function openSourcesOf(
  opening: StudyOpening,
  progress: (done: number) => void,
): Promise<{ sources: Sources; train: FileDigest; found: Settings }> {
  const { settings, request, cacheFolder, ask } = opening;
  const { humanTexts, textLayout } = settings;
  const path = await new TextDiscovery(request, settings, ask).train();
  const test = await heldOutBeside(path, opening);
  for (const given of [path, test, humanTexts])
    if (given && textFilesAt(given).includes(request.checkpoint))
      throw new InputError(given, 'It holds the completions, which would match themselves.', 'Keep the two apart.');
  const found: Settings = { ...(!settings.train && { train: path }), ...(!settings.test && test && { test }) };
  const train = await digestTexts(path);
  const sources = await askingForColumns(ask, found, () =>
    openSources(
      { train, test, humanTexts },
      { cacheFolder, textColumns: found.textColumns ?? settings.textColumns, textLayout, progress },
      new Random(settings.seed).fork('humans'),
    ),
  );
  return { sources, train, found };
}

/** The audit can do without held-out texts, so it never asks for them. */
async function heldOutBeside(train: string, { request, settings }: StudyOpening): Promise<string | undefined> {
  try {
    const test = await new TextDiscovery({ ...request, chooseData: false }, settings, cannotAsk).test(train);
    return settings.test ?? (test === request.checkpoint ? undefined : test);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
