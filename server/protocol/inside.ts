import { isAbsolute, relative, sep } from 'node:path';

/** A folder counts as inside itself. */
export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route.split(sep)[0] !== '..' && !isAbsolute(route);
}
