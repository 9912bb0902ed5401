import { basename, dirname, extname, join, parse } from 'node:path';
import { wordsOf } from '../../data/field';
import { isFolder } from '../../data/folders';
import { namesLabels, roleOf, withoutContent, withoutRole, type Role } from '../../data/roles';
import { DATA_FILE_NAME, readParts } from '../../data/source';
import { portablePath } from '../../project/paths';
import type { Ask } from '../../protocol/ask';
import { InputError } from '../../protocol/errors';
import type { Settings } from '../../protocol/settings';
import { quoted } from '../../protocol/wording';
import type { AuditRequest } from '../../protocol/worker';
import { holdsBothSets } from './both-sets';
import { filesIn, hasClassFolders, nearbyFiles } from './nearby';
import { findScript, scriptText } from './script';

const BY_PRODUCT = /^(?:logs?|history|metrics?|preds?|predictions?|results?|scores?|loss(?:es)?|submission|curves?)$/;
const MOST_FILES_OFFERED = 100;
const MOST_FILES_OPENED = 20;

const QUESTIONS = {
  train: { title: 'Which file holds the records that the model was trained on?', what: 'training data', flag: 'train' },
  test: { title: 'Which file holds records that the model never saw?', what: 'held-out data', flag: 'test' },
  trainLabels: { title: 'Which file holds the training labels?', what: 'training labels', flag: 'train-labels' },
  testLabels: { title: 'Which file holds the held-out labels?', what: 'held-out labels', flag: 'test-labels' },
  forgetLabels: {
    title: 'Which file holds the labels of the forget set?',
    what: 'forgotten labels',
    flag: 'forget-labels',
  },
};

/** No file nearby could be the one wanted. */
export class DataNotFound extends InputError {
  constructor(
    readonly set: 'train' | 'test',
    { file, problem, remedy }: InputError,
  ) {
    super(file, problem, remedy);
  }
}

/** Finds the files that belong to a checkpoint, and asks only when the names leave a doubt. */
export class Discovery {
  protected readonly rings: string[][];
  readonly script: string | undefined;

  constructor(
    protected readonly request: AuditRequest,
    protected readonly settings: Settings,
    private readonly ask: Ask,
  ) {
    this.rings = nearbyFiles(request.checkpoint, request.workspace);
    this.script = settings.script ?? findScript(request.checkpoint, this.rings);
  }

  async train(): Promise<string> {
    if (this.settings.train) return this.settings.train;
    const named = this.nearest((file) => roleOfFile(file) === 'train');
    return this.settle('train', this.narrow(named.length > 0 ? named : await this.nearestWithBothSets()));
  }

  async test(train: string): Promise<string> {
    if (this.settings.test) return this.settings.test;
    const { split, testSheet } = this.settings;
    if (split !== undefined || ((isFolder(train) || /\.npz$/i.test(train)) && (await holdsBothSets(train))))
      return train;
    // Only a file that pairs with the training file is taken unasked: any other may hold different data altogether.
    const around = [...new Set([...filesIn(dirname(train)), ...this.rings.flat()])].filter(holdsRecords);
    const pairs = (role: Role): string[] =>
      around.filter((file) => file !== train && roleOfFile(file) === role && pairKey(file) === pairKey(train));
    const paired = [pairs('test'), pairs('validation')].find(({ length }) => length > 0) ?? [];
    if (paired.length === 0) {
      const labels = this.settings.trainLabels ? [this.settings.trainLabels] : this.labelsBeside(train);
      for (const file of [train, ...labels]) if (testSheet !== undefined || (await holdsBothSets(file))) return train;
      // A fault in the training file may be what hides its held-out records, and is the thing to report.
      await readParts(train);
    }
    const alike = paired.filter((file) => extname(file) === extname(train));
    return this.settle('test', alike.length > 0 ? alike : paired);
  }

  /** A file of labels named like the records' own, as y_train.npy is like x_train.npy. */
  labelsBeside(records: string): string[] {
    if (isFolder(records)) return hasClassFolders(records) ? [] : labelsOfPictures(records);
    const beside = filesIn(dirname(records)).filter(
      (file) =>
        file !== records &&
        DATA_FILE_NAME.test(file) &&
        namesLabels(stemOf(file)) &&
        withoutContent(stemOf(file)) === withoutContent(stemOf(records)),
    );
    const alike = beside.filter((file) => extname(file) === extname(records));
    return alike.length > 0 ? alike : beside;
  }

  /** Takes a sole candidate, or else asks. */
  async settle(setting: keyof typeof QUESTIONS, candidates: string[]): Promise<string> {
    const { checkpoint, workspace, chooseData } = this.request;
    if (candidates.length === 1 && !(chooseData && !setting.endsWith('Labels'))) return candidates[0];
    const { title, what, flag } = QUESTIONS[setting];
    const shown = (file: string): string => portablePath(workspace, file);
    const offered = new Set([...candidates, ...this.readable()]);
    const options = [...offered]
      .slice(0, MOST_FILES_OFFERED)
      .map((file) => ({ value: file, label: basename(file), description: shown(dirname(file)) }));
    const unanswered = new InputError(
      checkpoint,
      candidates.length > 0
        ? `Several files could hold its ${what}: ${quoted(candidates.map(shown))}.`
        : `Its ${what} could not be found nearby.`,
      `Name the file with --${flag}, or "${setting}" in telltale.json.${setting === 'test' ? ' If one file holds both sets, name the column that parts them with --split.' : ''}`,
    );
    const isAbsent = candidates.length === 0 && !chooseData && (setting === 'train' || setting === 'test');
    const fault = isAbsent ? new DataNotFound(setting, unanswered) : unanswered;
    return (await this.ask({ setting, title, kind: 'file', options }, fault))[0];
  }

  protected readable(): string[] {
    return this.rings.flat().filter((file) => DATA_FILE_NAME.test(file) || isPictureFolder(file));
  }

  private nearest(matches: (file: string) => boolean): string[] {
    for (const ring of this.rings) {
      const found = ring.filter((file) => holdsRecords(file) && matches(file));
      const labels = found.filter(isFolder).flatMap((folder) => this.labelsBeside(folder));
      if (found.length > 0) return found.filter((file) => !labels.includes(file));
    }
    return [];
  }

  private async nearestWithBothSets(): Promise<string[]> {
    for (const ring of this.rings) {
      const files = ring.filter((file) => DATA_FILE_NAME.test(file) && holdsRecords(file));
      const found: string[] = [];
      // An archive is judged by its list of names, and a table has to be read.
      for (const file of files.filter((path, at) => at < MOST_FILES_OPENED || /\.npz$/i.test(path)))
        if (await holdsBothSets(file)) found.push(file);
      if (found.length > 0) return found;
      if (this.settings.split !== undefined && files.length > 0) return files;
    }
    return [];
  }

  protected narrow(candidates: string[]): string[] {
    const script = scriptText(this.script);
    const model = parse(this.request.checkpoint).name;
    const clues = [
      (file: string) => withoutRole(stemOf(file)) === withoutRole(model),
      (file: string) => script.includes(basename(this.request.checkpoint)) && script.includes(basename(file)),
    ];
    return clues.map((clue) => candidates.filter(clue)).find(({ length }) => length === 1) ?? candidates;
  }
}

function stemOf(file: string): string {
  return basename(file).replace(DATA_FILE_NAME, '');
}

export function roleOfFile(file: string): Role | undefined {
  return roleOf(stemOf(file)) ?? roleOf(basename(dirname(file)));
}

/** The same for data/x_train.npy and data/x_test.npy, and for train/data.csv and test/data.csv. */
export function pairKey(file: string): string {
  const folder = dirname(file);
  return JSON.stringify([dirname(folder), withoutRole(basename(folder)), withoutRole(stemOf(file))]);
}

export function isByProduct(file: string): boolean {
  const stem = stemOf(file);
  // Excel keeps a lock file, named with "~$", beside an open workbook.
  return stem.startsWith('~$') || wordsOf(stem).some((word) => BY_PRODUCT.test(word));
}

function holdsRecords(file: string): boolean {
  if (isByProduct(file)) return false;
  if (DATA_FILE_NAME.test(file)) return !namesLabels(stemOf(file));
  return isPictureFolder(file) && (hasClassFolders(file) || labelsOfPictures(file).length > 0);
}

/** The search lists no other folders. */
function isPictureFolder(path: string): boolean {
  return roleOf(basename(path)) !== undefined && isFolder(path);
}

/** For loose images in train/: train/labels.csv, train/metadata.csv, train.csv, train_labels.csv, or else labels.csv. */
function labelsOfPictures(folder: string): string[] {
  const tablesIn = (place: string): string[] => filesIn(place).filter((file) => DATA_FILE_NAME.test(file));
  const isGeneral = (file: string): boolean => /^(?:labels?|metadata|annotations)$/i.test(stemOf(file));
  const beside = tablesIn(join(folder, '..'));
  const own = beside.filter((file) => withoutContent(stemOf(file)) === withoutContent(basename(folder)));
  return [tablesIn(folder).filter(isGeneral), own, beside.filter(isGeneral)].find(({ length }) => length > 0) ?? [];
}
