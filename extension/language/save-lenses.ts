import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { LanguageClient } from 'vscode-languageclient/node';
import { SAVE_LINES_REQUEST, type SaveLine, type SaveLinesParams } from '../../server/protocol/language';
import type { Audits } from '../jobs/audits';
import { withoutIcons } from '../notifications';
import { normalPath } from '../paths';
import type { Catalog } from '../reports/catalog';
import { isNamedLikeData } from '../reports/discovery';
import { AUDITING, standingOf, type Standing } from '../reports/standing';

/** For a line that may save any of many checkpoints. The rest are in the side panel. */
const MOST_CHECKPOINTS_SHOWN = 3;

const CHOOSE: vscode.Command = {
  title: withIcon('shield', 'Audit a checkpoint…'),
  tooltip: 'The code does not show which file this line writes, so you choose it.',
  command: 'telltale.audit',
};

/** Above each line that saves a model: its latest verdict, or the way to get one. */
export class SaveLenses implements vscode.CodeLensProvider, vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<void>();
  private readonly subscriptions: vscode.Disposable;
  readonly onDidChangeCodeLenses = this.changes.event;

  constructor(
    private readonly client: LanguageClient,
    private readonly catalog: Catalog,
    private readonly audits: Audits,
  ) {
    this.subscriptions = vscode.Disposable.from(
      vscode.languages.registerCodeLensProvider({ language: 'python' }, this),
      catalog.onDidChange(() => this.changes.fire()),
      audits.onDidChange(({ type }) => (type === 'started' || type === 'ended') && this.changes.fire()),
      client.onDidChangeState(() => this.changes.fire()),
      this.changes,
    );
  }

  async provideCodeLenses(document: vscode.TextDocument): Promise<vscode.CodeLens[]> {
    if (!this.client.isRunning()) return [];
    const params: SaveLinesParams = { uri: this.client.code2ProtocolConverter.asUri(document.uri) };
    const lenses = new Map<string, vscode.CodeLens>();
    for (const line of await this.client.sendRequest<SaveLine[]>(SAVE_LINES_REQUEST, params)) {
      const range = this.client.protocol2CodeConverter.asRange(line.range);
      // A function that is called several times may save the same file from the same line.
      for (const command of await this.commandsFor(line)) {
        lenses.set(JSON.stringify([range.start.line, command]), new vscode.CodeLens(range, command));
      }
    }
    return [...lenses.values()];
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private async commandsFor(line: SaveLine): Promise<vscode.Command[]> {
    // Listing the checkpoints also starts the watcher that tells when one is saved.
    await this.catalog.checkpoints();
    if ('checkpoint' in line) return this.commandsOn(normalPath(line.checkpoint));
    if (line.kind === 'other') {
      const title = `Export ${nameOf(line.path)} to ONNX to audit it`;
      return [note(title, 'Telltale does not read this format. Export with torch.onnx.export, skl2onnx or tf2onnx.')];
    }
    const known = line.checkpoints.filter((path) => existsSync(path)).slice(0, MOST_CHECKPOINTS_SHOWN);
    if (known.length === 0) return [CHOOSE];
    return (await Promise.all(known.map((path) => this.commandsOn(normalPath(path))))).flat();
  }

  private async commandsOn(checkpoint: string): Promise<vscode.Command[]> {
    const name = nameOf(checkpoint);
    const audit = (title: string): vscode.Command => ({
      title,
      tooltip: `Test whether ${checkpoint} gives away its training data.`,
      command: 'telltale.audit',
      arguments: [checkpoint],
    });
    const open = ({ icon, title, explanation }: Standing): vscode.Command => ({
      title: withIcon(icon.id, `${name}: ${title}`),
      tooltip: explanation,
      command: 'telltale.openReport',
      arguments: [checkpoint],
    });

    if (this.audits.running.has(checkpoint)) return [open(AUDITING)];
    const latest = (await this.catalog.reportsOn(checkpoint)).at(0);
    const exists = existsSync(checkpoint);
    if (latest) return [open(await standingOf(latest)), ...(exists ? [audit('Audit again')] : [])];
    if (isNamedLikeData(checkpoint)) return [];
    if (exists) return [audit(withIcon('shield', `Audit ${name}`))];
    return [note(`Run this code, then audit ${name} here`, `${checkpoint} does not exist yet.`)];
  }
}

/** Text that cannot be clicked. */
function note(title: string, tooltip: string): vscode.Command {
  return { title, tooltip, command: '' };
}

/** A CodeLens drops an ordinary space after an icon. */
function withIcon(icon: string, title: string): string {
  return `$(${icon})\u00a0${title}`;
}

function nameOf(path: string): string {
  return withoutIcons(basename(path));
}
