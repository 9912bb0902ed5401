import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { Permission } from '../../server/protocol/permission';
import { showInformation } from '../notifications';

const CONSENTS_KEY = 'consents';

/** What the user has agreed to in this workspace. It is kept by the editor, so a cloned repository cannot bring any. */
export class Consents {
  constructor(private readonly memory: vscode.Memento) {}

  async obtain(permission: Permission): Promise<boolean> {
    const key = keyOf(permission);
    if (this.given.includes(key)) return true;
    const { question, detail, agree } = wordingOf(permission);
    if (!(await vscode.window.showWarningMessage(question, { modal: true, detail }, agree))) return false;
    await this.memory.update(CONSENTS_KEY, [...this.given, key]);
    return true;
  }

  async forget(): Promise<void> {
    await this.memory.update(CONSENTS_KEY, undefined);
    showInformation("Telltale will ask again before it runs a checkpoint's code or sends records to a host.");
  }

  private get given(): string[] {
    return this.memory.get<string[]>(CONSENTS_KEY, []);
  }
}

/** A yes ends when the code changes, or when other secrets would go to the host. */
function keyOf(permission: Permission): string {
  return JSON.stringify(
    permission.kind === 'code'
      ? [permission.kind, permission.file, permission.sha256]
      : [permission.kind, permission.origin, permission.secrets ?? []],
  );
}

function wordingOf(permission: Permission): { question: string; detail: string; agree: string } {
  const listed = (lead: string, items: string[] = []): string =>
    items.length > 0 ? `\n\n${lead} ${items.map((item) => vscode.workspace.asRelativePath(item)).join(', ')}.` : '';
  if (permission.kind === 'code') {
    return {
      question: `Run the code in ${basename(permission.file)}?`,
      detail:
        'Python has to load this file, and loading it can run any code with your rights. Go on only if you trust ' +
        `whoever made it. Telltale asks again if it changes.${listed('This runs too:', permission.alongside)}`,
      agree: 'Load and Audit',
    };
  }
  const inTheClear = /^http:\/\/(?!(?:localhost|127(?:\.\d+){3}|\[::1\])(?::\d+)?$)/.test(permission.origin);
  return {
    question: `Send your records to ${permission.origin}?`,
    detail:
      `To audit ${basename(permission.file)}, Telltale sends training and held-out records to this host, which may keep them.` +
      `${inTheClear ? ' The connection is not encrypted.' : ''}${listed('It also uses these secrets there:', permission.secrets)}`,
    agree: 'Send Records',
  };
}
