import { basename, dirname } from 'node:path';
import { roleOf, type Role } from '../../../data/roles';
import { TEXT_FILE_NAME } from '../../../data/texts';
import { Discovery, isByProduct, pairKey, roleOfFile } from '../../project/discover';
import { filesIn } from '../../project/nearby';

const NOT_DATA = /\.md$|^(?:merges|vocab|requirements.*|licen[cs]e|readme)\.txt$/i;

/** Finds a language model's texts by the rules that find a classifier's records. */
export class TextDiscovery extends Discovery {
  override async train(): Promise<string> {
    if (this.settings.train) return this.settings.train;
    const named = this.rings.map((ring) => setsAmong(ring).filter((set) => roleOfFile(set) === 'train'));
    return this.settle('train', this.narrow(named.find(({ length }) => length > 0) ?? []));
  }

  override async test(train: string): Promise<string> {
    if (this.settings.test) return this.settings.test;
    if (this.settings.split !== undefined) return train;
    const around = setsAmong([...new Set([...filesIn(dirname(train)), ...this.rings.flat()])]);
    const pairs = (role: Role): string[] =>
      around.filter((set) => set !== train && roleOfFile(set) === role && pairKey(set) === pairKey(train));
    return this.settle('test', [pairs('test'), pairs('validation')].find(({ length }) => length > 0) ?? []);
  }

  protected override readable(): string[] {
    return setsAmong(this.rings.flat());
  }
}

/** A folder that is named for a set stands for its files, if it has several that are not so named themselves. */
function setsAmong(files: string[]): string[] {
  const texts = files.filter(
    (file) => TEXT_FILE_NAME.test(file) && !NOT_DATA.test(basename(file)) && !isByProduct(file),
  );
  const byFolder = new Map<string, string[]>();
  for (const file of texts)
    byFolder
      .set(dirname(file), byFolder.get(dirname(file)) ?? [])
      .get(dirname(file))
      ?.push(file);
  return [...byFolder].flatMap(([folder, inside]) => {
    const role = roleOf(basename(folder));
    return role && inside.length > 1 && inside.every((file) => roleOfFile(file) === role) ? folder : inside;
  });
}
