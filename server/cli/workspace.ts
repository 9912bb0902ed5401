import { dirname } from 'node:path';
import { nearestSettingsFile } from '../project/settings-file';
import { isInside } from '../protocol/inside';

/** What stands in for the editor's workspace folder. */
export function workspaceOf(file: string): string {
  const settingsFile = nearestSettingsFile(dirname(file));
  if (settingsFile) return dirname(settingsFile);
  return isInside(process.cwd(), file) ? process.cwd() : dirname(file);
}
