import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, InputError } from '../protocol/errors';

export const PICTURE_NAME = /\.(?:png|jpe?g)$/i;

/** What operating systems and notebooks leave in folders. */
const CLUTTER = /^(?:\..*|thumbs\.db|desktop\.ini|__MACOSX)$/i;

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** The names in a folder, sorted. */
export function listFolder(folder: string): { files: string[]; folders: string[] } {
  const [files, folders]: string[][] = [[], []];
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const leadsOn = entry.isSymbolicLink() ? isFolder(join(folder, entry.name)) : entry.isDirectory();
      if (!CLUTTER.test(entry.name)) (leadsOn ? folders : files).push(entry.name);
    }
  } catch (error) {
    throw new InputError(folder, `It cannot be listed (${codeOf(error)}).`, 'Check its permissions and try again.');
  }
  return { files: files.sort(), folders: folders.sort() };
}

/** Relative paths with forward slashes, in ImageFolder's order: by class, then by folder, then by name. */
export function filesBelow(root: string): string[] {
  function walk(path: string, above: string[]): { path: string; files: string[] }[] {
    const real = realpathSync(join(root, path));
    // A link may lead back to a folder above it.
    if (above.includes(real)) return [];
    const { files, folders } = listFolder(join(root, path));
    return [{ path, files }, ...folders.flatMap((name) => walk(`${path}/${name}`, [...above, real]))];
  }
  const top = listFolder(root);
  const below = top.folders.flatMap((name) =>
    walk(name, [realpathSync(root)]).sort((a, b) => (a.path < b.path ? -1 : 1)),
  );
  return [...top.files, ...below.flatMap(({ path, files }) => files.map((name) => `${path}/${name}`))];
}
