import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const ROOT = join(__dirname, '..', '..');
export const EXAMPLES = join(ROOT, 'examples');
export const FIXTURES = join(ROOT, 'test', 'fixtures');

/** Models and tables from other projects, which this repository does not carry. */
export const OUTSIDE_DATA = process.env.TELLTALE_TEST_DATA ?? join(ROOT, '..', 'shared', 'data');
export const needsOutsideData = { skip: !existsSync(OUTSIDE_DATA) && 'TELLTALE_TEST_DATA names no folder' };

export type Files = Record<string, string | Uint8Array>;

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'telltale-test-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** A new folder with these files, removed when the tests end. */
export function folderWith(files: Files = {}): string {
  const folder = mkdtempSync(join(scratch, 'case-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
