import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { unwritable, writeAtomically } from '../../data/files';
import { shortenPaths } from '../../project/paths';
import { readSettingsFile } from '../../project/settings-file';
import { InputError } from '../../protocol/errors';
import { plural } from '../../protocol/wording';
import { EXIT } from '../exit';
import type { LintFormat } from '../lint-command';
import { printable } from '../terminal';
import { jsonOf, textOf } from './listing';
import { lintPaths, type LintResults } from './results';
import { sarifOf } from './sarif';

const WRITERS: Record<LintFormat, { file: string; write(results: LintResults): string }> = {
  text: { file: 'telltale-lint.txt', write: textOf },
  json: { file: 'telltale-lint.json', write: jsonOf },
  sarif: { file: 'telltale-lint.sarif', write: sarifOf },
};

export async function runLint(
  paths: string[],
  { format, config, out }: { format: LintFormat; config?: string; out?: string },
): Promise<void> {
  // With its settings wrong no file can be linted as was asked, so nothing is printed.
  if (config) readSettingsFile(resolve(config));
  const results = await lintPaths(paths, config && resolve(config));
  const { findings, failures, notes, filesRead } = results;
  const output = WRITERS[format].write(results);
  process.stdout.write(output);

  const tell = (message: string): void => console.error(`telltale: ${printable(shortenPaths(message, process.cwd()))}`);
  notes.forEach(tell);
  for (const { message, cause } of failures) {
    tell(message);
    if (!(cause instanceof InputError)) console.error(cause);
  }
  console.error(`${plural(findings.length, 'finding')} in ${plural(filesRead, 'file')} read.`);
  if (out) writeInto(resolve(out), WRITERS[format].file, output);
  process.exitCode = exitStatus(results);
}

function exitStatus({ findings, failures }: LintResults): number {
  if (failures.some(({ cause }) => !(cause instanceof InputError))) return EXIT.internalFault;
  if (failures.length > 0) return EXIT.badInput;
  const warns = findings.some(({ finding }) => finding.severity === 'error' || finding.severity === 'warning');
  return warns ? EXIT.limitReached : EXIT.done;
}

function writeInto(folder: string, name: string, output: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw unwritable(folder, error);
  }
  writeAtomically(join(folder, name), output);
}
