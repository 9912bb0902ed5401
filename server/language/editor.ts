import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ClientCapabilities, Connection, Diagnostic, InitializeParams } from 'vscode-languageserver';
import { InputError, messageOf } from '../protocol/errors';
import { isInside } from '../protocol/inside';
import { RULES_SETTING } from '../protocol/language';
import { validRules } from '../protocol/rule-settings';
import type { RuleSettings } from '../protocol/rules';

/** What the server asks of its client and tells it, as far as that client can follow. */
export class Editor {
  private workspace: ClientCapabilities['workspace'];

  constructor(private readonly connection: Connection) {}

  meet({ capabilities }: InitializeParams): void {
    this.workspace = capabilities.workspace;
  }

  async rules(scopeUri: string): Promise<RuleSettings> {
    if (!this.workspace?.configuration) return {};
    return validRules(await this.connection.workspace.getConfiguration({ scopeUri, section: RULES_SETTING }));
  }

  /** The innermost workspace folder that holds a file, or else the file's own. */
  async folderOf(path: string): Promise<string> {
    const folders = this.workspace?.workspaceFolders ? await this.connection.workspace.getWorkspaceFolders() : null;
    const holding = (folders ?? []).flatMap(({ uri }) => pathOf(uri) ?? []).filter((folder) => isInside(folder, path));
    return holding.sort((a, b) => b.length - a.length).at(0) ?? dirname(path);
  }

  publish(uri: string, diagnostics: Diagnostic[], version?: number): void {
    this.connection.sendDiagnostics({ uri, version, diagnostics }).catch(() => {});
  }

  refreshHints(): void {
    if (this.workspace?.inlayHint?.refreshSupport) this.connection.languages.inlayHint.refresh().catch(() => {});
  }

  log(uri: string, error: unknown): void {
    if (error instanceof InputError) this.connection.console.warn(error.message);
    else this.connection.console.error(`Could not lint ${uri}: ${(error as Error).stack ?? messageOf(error)}`);
  }
}

/** Undefined for what is not on a disk, such as an untitled file. */
export function pathOf(uri: string): string | undefined {
  return uri.startsWith('file:') ? fileURLToPath(uri) : undefined;
}
