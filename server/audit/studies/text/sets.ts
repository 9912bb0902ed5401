import { roleOf } from '../../../data/roles';
import { splitKey } from '../../../data/split';
import { digestTexts, forEachText, type StoredText, type TextReading, type TextsRead } from '../../../data/texts';
import { keyNamed, UnclearColumn } from '../../../data/texts/columns';
import type { Ask } from '../../../protocol/ask';
import { InputError } from '../../../protocol/errors';
import type { SetupResult } from '../../../protocol/report';
import type { Settings } from '../../../protocol/settings';
import { count, plural } from '../../../protocol/wording';
import { checkSeparate } from '../../setup/overlap';
import { HEAVY_OVERLAP } from '../../target/overlap';
import type { StudiedSet, StudyOpening } from '../study';
import { TextDiscovery } from './discover';
import { fingerprintOf, TextSample } from './sample';

const USUAL_MOST_TEXTS = 2000;
const SET_NAMES = { train: 'Training texts', test: 'Held-out texts' };

type SetName = keyof typeof SET_NAMES;

export interface TextSet extends Omit<StudiedSet, 'audited'> {
  path: string;
  read: TextsRead;
  /** Those drawn for the audit. */
  texts: StoredText[];
  notes: string[];
}

/** Finds and reads the sets. `found` gathers the settings that were found or answered. */
export class TextSets {
  readonly found: Settings = {};
  private readonly discovery: TextDiscovery;

  constructor(private readonly opening: StudyOpening) {
    this.discovery = new TextDiscovery(opening.request, opening.settings, opening.ask);
  }

  /** Counts the training texts and keeps none. */
  async corpus(): Promise<TextSet> {
    const path = await this.trainPath();
    const read = await this.read(path, this.opening.settings, () => {});
    const notes = read.notes.map((note) => `${SET_NAMES.train}: ${note}`);
    return { path, read, notes, texts: [], records: read.texts, files: [await digestTexts(path)] };
  }

  async both(): Promise<{ train: TextSet; test: TextSet; separate: SetupResult }> {
    const { settings } = this.opening;
    const trainPath = await this.trainPath();
    const testPath = await this.discovery.test(trainPath);
    if (!settings.test) this.found.test = testPath;
    // The held-out sample comes first, so that every training text can be looked for in it.
    const [test, heldOut] = await this.sample('test', testPath, settings);
    const shared = new Set<number>();
    const [train] = await this.sample('train', trainPath, settings, (print) => heldOut.has(print) && shared.add(print));
    const excess = shared.size / heldOut.size;
    const setAside = excess <= HEAVY_OVERLAP;
    if (setAside) test.texts = [...heldOut].flatMap(([print, text]) => (shared.has(print) ? [] : text));
    return { train, test, separate: checkSeparate({ shared: shared.size, excess, setAside }, heldOut.size, 'text') };
  }

  private async trainPath(): Promise<string> {
    const path = await this.discovery.train();
    if (!this.opening.settings.train) this.found.train = path;
    if (!this.opening.settings.script && this.discovery.script) this.found.script = this.discovery.script;
    return path;
  }

  private async sample(
    name: SetName,
    path: string,
    settings: StudyOpening['settings'],
    see?: (fingerprint: number) => void,
  ): Promise<[TextSet, Map<number, StoredText>]> {
    const sample = new TextSample(Math.min(settings.maxTexts ?? USUAL_MOST_TEXTS, settings.maxRecords));
    const read = await this.read(path, settings, (stored) => {
      if (!belongs(stored, name, settings)) return;
      const fingerprint = fingerprintOf(stored.text, settings.seed);
      sample.offer(fingerprint, stored);
      see?.(fingerprint);
    });
    const [drawn, records] = [sample.texts(), sample.offered];
    if (records === 0) {
      const remedy = `Say which values mark them with --${name}-values, or "${name}Values" in telltale.json.`;
      throw new InputError(path, `Its split column marks no ${SET_NAMES[name].toLowerCase()}.`, remedy);
    }
    const notes = [
      ...read.notes,
      records < read.texts && `The split column puts ${count(records)} of ${plural(read.texts, 'text')} in this set.`,
      sample.isPartial
        ? `${count(drawn.size)} of ${count(records)} were drawn at random. Raise "maxTexts" to audit more.`
        : drawn.size < records &&
          `${count(records)} hold ${count(drawn.size)} distinct ones, and each is audited once.`,
    ].flatMap((note) => (note ? `${SET_NAMES[name]}: ${note}` : []));
    return [{ path, read, notes, records, texts: [...drawn.values()], files: [await digestTexts(path)] }, drawn];
  }

  private async read(path: string, reading: TextReading, visit: (text: StoredText) => void): Promise<TextsRead> {
    this.opening.progress('Reading the texts', 0.02);
    return askingForColumns(this.opening.ask, this.found, () =>
      forEachText(path, { ...reading, ...this.found }, visit),
    );
  }
}

/** Where it is unclear which columns hold the texts, asks, puts the answer in `found`, and reads again. */
export async function askingForColumns<T>(ask: Ask, found: Settings, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof UnclearColumn)) throw error;
    const options = error.candidates.map((name) => ({ value: name, label: name }));
    const title = 'Which columns hold the text that the model was trained on?';
    found.textColumns = await ask({ setting: 'textColumns', title, kind: 'many', options }, error);
    return read();
  }
}

/** A column called "split" is heeded unasked: held-out rows among the members would hide a leak. */
function belongs({ cells, file }: StoredText, name: SetName, settings: Settings): boolean {
  const key = cells && keyNamed(cells, settings.split ?? 'split');
  const cell = key === undefined ? undefined : cells?.[key];
  if (cell === undefined || cell === null) {
    if (settings.split === undefined || key !== undefined) return settings.split === undefined;
    throw new InputError(file, `It has no column "${settings.split}" to split by.`, 'Correct or remove "split".');
  }
  const values = settings[`${name}Values`];
  if (values) return values.some((value) => splitKey(value) === splitKey(String(cell)));
  const role = roleOf(String(cell));
  return role ? (role === 'train') === (name === 'train') : settings.split === undefined;
}
