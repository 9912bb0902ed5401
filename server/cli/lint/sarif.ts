import { existsSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import manifest from '../../../package.json';
import { fullMessage } from '../../lint-files/message';
import { rulePage } from '../../lint-files/rule-pages';
import type { Place } from '../../lint-files/script';
import type { SourceFile } from '../../lint-files/source-file';
import type { Finding } from '../../lint/rule';
import { portablePath } from '../../project/paths';
import { isInside } from '../../protocol/inside';
import { RULE_SEVERITIES, RuleId, type Severity } from '../../protocol/rules';
import type { LintResults } from './results';

const LEVELS: Record<Severity, string> = { error: 'error', warning: 'warning', information: 'note', hint: 'note' };
const ROOT = '%SRCROOT%';

export function sarifOf({ findings, failures }: LintResults): string {
  const run = {
    tool: { driver: { name: 'Telltale', version: manifest.version, rules: RuleId.options.map(describeRule) } },
    invocations: [
      {
        executionSuccessful: failures.length === 0,
        toolExecutionNotifications: failures.map(({ message }) => ({ level: 'error', message: { text: message } })),
      },
    ],
    originalUriBaseIds: { [ROOT]: { uri: pathToFileURL(join(process.cwd(), sep)).href } },
    columnKind: 'utf16CodeUnits',
    results: findings.map(({ source, finding }) => resultOf(source, finding)),
  };
  const log = { $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] };
  return `${JSON.stringify(log, null, 2)}\n`;
}

/** The page goes in whole, since a link to this machine's copy would be dead wherever the log is read. */
function describeRule(id: RuleId) {
  const page = existsSync(rulePage(id)) ? readFileSync(rulePage(id), 'utf8') : undefined;
  const opening = page?.split(/\r?\n\r?\n/).find((paragraph) => !paragraph.startsWith('#'));
  return {
    id,
    shortDescription: { text: opening?.replaceAll(/\s+/g, ' ').split(/(?<=\.) /)[0] ?? id },
    help: page && { text: page, markdown: page },
    defaultConfiguration: { level: LEVELS[RULE_SEVERITIES[id]] },
  };
}

function resultOf(source: SourceFile, finding: Finding) {
  const { rule, severity, span, fix } = finding;
  const artifactLocation = artifactOf(source.path);
  const place = source.script.place(span);
  const { cell, line } = source.position(place);
  const replacements = (fix && source.script.placeEdits(fix.edits))?.map((edit) => ({
    deletedRegion: regionOf(source, edit),
    insertedContent: { text: source.spell(edit.text) },
  }));
  return {
    ruleId: rule,
    ruleIndex: RuleId.options.indexOf(rule),
    level: LEVELS[severity],
    message: { text: fullMessage(finding) },
    locations: [{ physicalLocation: { artifactLocation, region: regionOf(source, place) } }],
    fixes: fix &&
      replacements && [{ description: { text: fix.title }, artifactChanges: [{ artifactLocation, replacements }] }],
    properties: cell && { cell, line },
  };
}

function artifactOf(path: string) {
  if (!isInside(process.cwd(), path)) return { uri: pathToFileURL(path).href };
  return { uri: portablePath(process.cwd(), path).split('/').map(encodeURIComponent).join('/'), uriBaseId: ROOT };
}

function regionOf(source: SourceFile, place: Place) {
  const { start, end } = source.rangeInFile(place);
  return {
    startLine: start.line + 1,
    startColumn: start.character + 1,
    endLine: end.line + 1,
    endColumn: end.character + 1,
  };
}
