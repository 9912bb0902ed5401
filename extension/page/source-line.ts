import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import type { TextSpan } from '../../server/protocol/report';
import type { Findings } from '../../server/protocol/worker';
import { showInformation } from '../notifications';
import { resolveReportPath } from '../paths';

const PAST_ANY_LINE_END = 2 ** 30;

/** Shows the line of the training text that a completion reproduces. */
export async function showSourceLine(
  { exposed, project }: Findings,
  wanted: NonNullable<TextSpan['source']>,
): Promise<void> {
  const source = Object.values(exposed?.galleries ?? {})
    .flat()
    .flatMap((gallery) => (gallery.kind === 'texts' ? gallery.items : []))
    .flatMap(({ spans }) => spans)
    .find((span) => span.source?.path === wanted.path && span.source.line === wanted.line)?.source;
  if (!source) return;
  const path = resolveReportPath(project, source.path);
  if (!path || !existsSync(path)) return showInformation(`${source.path} is not in this project.`);
  const selection = new vscode.Range(source.line - 1, 0, source.line - 1, PAST_ANY_LINE_END);
  // Unlike showTextDocument, this also opens a corpus that is too large to be handed to extensions.
  await vscode.commands.executeCommand('vscode.open', vscode.Uri.file(path), {
    viewColumn: vscode.ViewColumn.One,
    selection,
  });
}
