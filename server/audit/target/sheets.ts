import { basename } from 'node:path';
import { looseName, type Source } from '../../data/field';
import { isFolder } from '../../data/folders';
import { byRole } from '../../data/roles';
import { partOf, readParts } from '../../data/source';
import type { Ask } from '../../protocol/ask';
import { InputError } from '../../protocol/errors';
import type { Settings } from '../../protocol/settings';
import { plural, quoted } from '../../protocol/wording';
import type { SetName } from './split-rows';

/** Reads each file once, and picks the part of it that holds a set. */
export class Sheets {
  readonly found: Pick<Settings, 'trainSheet' | 'testSheet'> = {};
  private readonly files = new Map<string, Promise<Source[]>>();

  constructor(
    private readonly settings: Settings,
    private readonly ask: Ask,
  ) {}

  /** `fallback` is the sheet to take when nothing else says. */
  async read(file: string, set: SetName, fallback?: (parts: Source[]) => Source | undefined): Promise<Source> {
    const parts = await this.partsOf(file);
    const setting = `${set}Sheet` as const;
    const names = parts.map(({ part = '' }) => part);
    const named = (name: string): Source => {
      const sheet =
        parts.find(({ part }) => part === name) ?? parts.find(({ part = '' }) => looseName(part) === looseName(name));
      if (sheet) return sheet;
      throw new InputError(
        file,
        `It has no sheet "${name}" with records.`,
        `Set "${setting}" to one of ${quoted(names)}.`,
      );
    };
    const given = this.settings[setting];
    if (given !== undefined && parts[0].part !== undefined) return named(given);
    if (parts.length === 1) return partOf(parts[0], set);
    const likely = byRole(parts, ({ part = '' }) => part)[set];
    const plain = likely.length === 1 ? likely[0] : fallback?.(parts);
    if (plain) return plain;

    const what = set === 'train' ? 'training' : 'held-out';
    const unanswered = new InputError(
      file,
      `It is not clear which of ${quoted(names)} holds the ${what} records.`,
      isFolder(file)
        ? `Name that folder with --${set}.`
        : `Name the sheet with --${set}-sheet, or "${setting}" in telltale.json.`,
    );
    const options = parts.map(({ part = '', fields }) => ({
      value: part,
      label: part,
      description: plural(fields[0].records, 'row'),
    }));
    const title = `Which part of ${basename(file)} holds the ${what} records?`;
    const [answer] = await this.ask({ setting, title, kind: 'one', options }, unanswered);
    this.found[setting] = answer;
    return named(answer);
  }

  /** The sheet settings are about the records, so a workbook of labels must speak for itself. */
  async readLabels(file: string, set: SetName): Promise<Source> {
    const parts = await this.partsOf(file);
    const likely = parts.length === 1 ? parts : byRole(parts, ({ part = '' }) => part)[set];
    if (likely.length === 1) return partOf(likely[0], set);
    const problem = `It is not clear which of ${quoted(parts.map(({ part = '' }) => part))} holds the labels.`;
    throw new InputError(file, problem, 'Save that sheet as a file of its own.');
  }

  private partsOf(file: string): Promise<Source[]> {
    const parts = this.files.get(file) ?? readParts(file);
    this.files.set(file, parts);
    return parts;
  }
}
