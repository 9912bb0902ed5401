import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { countRecords } from '../../lint-files/count-records';
import type { Place } from '../../lint-files/script';
import { ScriptProject } from '../../lint-files/script-project';
import { formatOf, SourceFile } from '../../lint-files/source-file';
import { TrainingSizes } from '../../lint-files/training-sizes';
import { kindOf, sourcesUnder } from '../../lint-files/walk';
import { Linter } from '../../lint/linter';
import type { Analysis, Finding } from '../../lint/rule';
import { InputError } from '../../protocol/errors';
import { LONGEST_CONFIGURATION, mayBeTrainingCode } from '../../protocol/training-code';
import { plural } from '../../protocol/wording';
import { workspaceOf } from '../workspace';

export interface LintResults {
  findings: { source: SourceFile; finding: Finding }[];
  /** What could not be linted. The other files' findings stand. */
  failures: { message: string; cause: unknown }[];
  /** A sentence on each file that does not parse in full. */
  notes: string[];
  filesRead: number;
}

export async function lintPaths(paths: string[], config: string | undefined): Promise<LintResults> {
  const results: LintResults = { findings: [], failures: [], notes: [], filesRead: 0 };
  const sizes = new TrainingSizes(countRecords);
  const fail = (path: string, cause: unknown): void => {
    const message =
      cause instanceof InputError
        ? cause.message
        : `${path}: Linting it failed. This is a fault in Telltale, not in your file. Please report it.`;
    // A broken telltale.json fails every file under it in the same way.
    if (results.failures.every((failure) => failure.message !== message)) results.failures.push({ message, cause });
  };

  const named = new Set(paths.map((path) => resolve(path)));
  const found = [...named].flatMap((path) => (kindOf(path) === 'folder' ? [...sourcesUnder(path)] : path));
  for (const path of new Set(found)) {
    if (path instanceof InputError) {
      fail(path.file, path);
      continue;
    }
    try {
      const source = named.has(path) ? new SourceFile(path) : readFound(path);
      if (!source) continue;
      const { findings, unparsed } = await lintSource(
        source,
        new ScriptProject(path, workspaceOf(path), config),
        sizes,
      );
      for (const finding of findings) results.findings.push({ source, finding });
      const slips = source.slipsAmong(unparsed);
      if (slips.length > 0) results.notes.push(noteOn(source, slips));
      results.filesRead++;
    } catch (error) {
      fail(path, error);
    }
  }
  return results;
}

function noteOn(source: SourceFile, [first, ...others]: Place[]): string {
  const { cell, line } = source.position(first);
  const place = cell ? `Line ${line} of cell ${cell}` : `Line ${line}`;
  const more = others.length > 0 ? ` and ${plural(others.length, 'later statement')}` : '';
  return `${source.path}: ${place}${more} could not be parsed, so findings may be missing. Check the syntax there.`;
}

/** Most of a folder's YAML and JSON has nothing to do with training, and is passed over even if it is damaged. */
function readFound(path: string): SourceFile | undefined {
  const format = formatOf(path);
  if (format !== 'yaml' && format !== 'json') return new SourceFile(path);
  if (statSync(path).size > LONGEST_CONFIGURATION) return undefined;
  try {
    const source = new SourceFile(path);
    return mayBeTrainingCode(source.script.text, format) ? source : undefined;
  } catch {
    return undefined;
  }
}

async function lintSource({ script }: SourceFile, project: ScriptProject, sizes: TrainingSizes): Promise<Analysis> {
  const linter = await Linter.create();
  try {
    const analyse = (trainingRecords: () => number | undefined) =>
      linter.analyse(script.text, script.language, { severities: project.rules, trainingRecords });
    // Counting can take seconds, so the first pass finds out whether any rule needs it.
    let needsRecords = false;
    const analysis = analyse(() => void (needsRecords = true));
    const records = needsRecords ? await sizes.of(project, analysis.saves) : undefined;
    return records === undefined ? analysis : analyse(() => records);
  } finally {
    linter.dispose();
  }
}
