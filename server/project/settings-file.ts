import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { applyEdits, modify, printParseErrorCode, type ParseError } from 'jsonc-parser';
import { readWhole, writeAtomically } from '../data/files';
import { withFolderLock } from '../data/folder-lock';
import { parseJsonc } from '../data/jsonc';
import { InputError } from '../protocol/errors';
import { isInside } from '../protocol/inside';
import { SETTINGS_FILE, SettingsFile, type Settings } from '../protocol/settings';
import { portablePath, withPaths } from './paths';

/** The nearest telltale.json at or above a folder, looking no higher than `boundary`. */
export function nearestSettingsFile(folder: string, boundary?: string): string | undefined {
  for (let at = folder; boundary === undefined || isInside(boundary, at); at = dirname(at)) {
    if (existsSync(join(at, SETTINGS_FILE))) return join(at, SETTINGS_FILE);
    if (at === dirname(at)) break;
  }
  return undefined;
}

export function readSettingsFile(file: string): SettingsFile {
  return parseSettings(file, readText(file));
}

/** The file's defaults, then its entry for the checkpoint, with absolute paths. */
export function settingsLayers(file: string, checkpoint: string, contents = readSettingsFile(file)): Settings[] {
  const own = contents.checkpoints?.[keyOf(file, contents, checkpoint)];
  return [contents.defaults ?? {}, own ?? {}].map((layer) => withPaths(layer, (path) => resolve(dirname(file), path)));
}

/** Changes a checkpoint's entry in place, keeping the user's comments and layout. An undefined value is removed. */
export function rememberSettings(file: string, checkpoint: string, changes: Settings): void {
  if (withChanges(file, checkpoint, changes) === undefined) return;
  const real = existsSync(file) ? realpathSync(file) : file;
  // It is read again under the lock, or another audit's entry could be lost.
  withFolderLock(dirname(real), () => {
    const text = withChanges(file, checkpoint, changes);
    if (text !== undefined) writeAtomically(real, text);
  });
}

/** The file's new text, unless it needs no change. */
function withChanges(file: string, checkpoint: string, changes: Settings): string | undefined {
  const before = (existsSync(file) && readText(file)) || '{\n  "version": 1\n}\n';
  const contents = parseSettings(file, before);
  const key = keyOf(file, contents, checkpoint);
  const indent = /^[ \t]+(?=")/m.exec(before)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: indent[0] === ' ', tabSize: indent.length };
  let text = before;
  for (const [name, value] of Object.entries(withPaths(changes, (path) => portablePath(dirname(file), path)))) {
    if (value === undefined && !(name in (contents.checkpoints?.[key] ?? {}))) continue;
    text = applyEdits(text, modify(text, ['checkpoints', key, name], value, { formattingOptions }));
  }
  return text === before ? undefined : text;
}

function readText(file: string): string {
  // A file that was just created and is still empty holds no settings, which is no fault.
  const bytes = statSync(file, { throwIfNoEntry: false })?.size === 0 ? readFileSync(file) : readWhole(file);
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
  const text = new TextDecoder(encoding).decode(bytes);
  return text.trim() === '' ? '' : text;
}

function parseSettings(file: string, text: string): SettingsFile {
  const errors: ParseError[] = [];
  const json = parseJsonc(file, text, errors, true);
  if (errors.length > 0) {
    const line = text.slice(0, errors[0].offset).split('\n').length;
    const cause = printParseErrorCode(errors[0].error).replace(/(?<=[a-z])[A-Z]/g, ' $&');
    throw new InputError(file, `It is not valid JSON on line ${line} (${cause.toLowerCase()}).`, 'Correct that line.');
  }
  const { data, error } = SettingsFile.safeParse(json === undefined ? {} : json);
  if (data) return data;
  const [{ path, message }] = error.issues;
  const place = path.length > 0 ? `The setting ${path.join(' → ')} is wrong` : 'It is not a Telltale settings file';
  throw new InputError(file, `${place} (${message}).`, remedyFor(path[0]));
}

function remedyFor(key: PropertyKey | undefined): string {
  if (key === 'version') return 'Update Telltale.';
  return key === 'rules'
    ? "Give each rule's id one of error, warning, information, hint or off. The editor lists the ids."
    : 'Correct it: settings go under "defaults" or "checkpoints", and the editor lists those allowed.';
}

function keyOf(file: string, { checkpoints = {} }: SettingsFile, checkpoint: string): string {
  const folder = dirname(file);
  return (
    Object.keys(checkpoints).find((key) => resolve(folder, key) === checkpoint) ?? portablePath(folder, checkpoint)
  );
}
