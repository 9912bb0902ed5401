import { relative, sep } from 'node:path';
import { Settings } from '../protocol/settings';
import { isPathSetting } from '../protocol/settings/paths';

const PATH_SETTINGS = Object.entries(Settings.shape).flatMap(([key, schema]) => (isPathSetting(schema) ? key : []));

/** The form that paths take in telltale.json and in reports, the same on every platform. */
export function portablePath(folder: string, path: string): string {
  return relative(folder, path).replaceAll(sep, '/');
}

export function withPaths(settings: Settings, convert: (path: string) => string): Settings {
  return Object.fromEntries(
    Object.entries(settings).map(([key, value]) => [
      key,
      typeof value === 'string' && PATH_SETTINGS.includes(key) ? convert(value) : value,
    ]),
  );
}

/** Drops a folder from the start of the paths in a message. */
export function shortenPaths(message: string, folder: string): string {
  return folder.endsWith(sep) ? message : message.replaceAll(folder + sep, '');
}
