import { readFile } from 'node:fs/promises';
import * as vscode from 'vscode';
import { showInformation } from '../notifications';

/** Endpoints' tokens, by origin, in the editor's secret storage. */
export class Tokens {
  constructor(private readonly secrets: vscode.SecretStorage) {}

  async of(origin: string): Promise<string | undefined> {
    return this.secrets.get(keyOf(origin));
  }

  /** The address is shown for the user to confirm, since `endpointFile` may name any host. */
  async edit(endpointFile: string | undefined): Promise<void> {
    const address = await vscode.window.showInputBox({
      title: 'Set the token of which endpoint?',
      prompt: 'The token goes to this scheme, host and port alone.',
      placeHolder: 'https://models.example.org:8443',
      value: endpointFile?.endsWith('.json') ? await originNamedIn(endpointFile) : undefined,
      validateInput: (text) => (originOf(text) ? undefined : 'Give an address that starts with https:// or http://.'),
      ignoreFocusOut: true,
    });
    const origin = address && originOf(address);
    if (!origin) return;
    const token = await vscode.window.showInputBox({
      title: `Token for ${origin}`,
      prompt: 'It is kept in secret storage and never written to a report. Leave it empty to remove it.',
      password: true,
      ignoreFocusOut: true,
    });
    if (token === undefined) return;
    await (token.trim() ? this.secrets.store(keyOf(origin), token.trim()) : this.secrets.delete(keyOf(origin)));
    showInformation(`The token for ${origin} is ${token.trim() ? 'stored' : 'removed'}.`);
  }
}

function keyOf(origin: string): string {
  return `token ${origin}`;
}

function originOf(address: string): string | undefined {
  return /^https?:\/\//i.test(address) && URL.canParse(address) ? new URL(address).origin : undefined;
}

async function originNamedIn(file: string): Promise<string | undefined> {
  const text = await readFile(file, 'utf8').catch(() => '');
  return originOf(/"url"\s*:\s*"([^"]+)"/.exec(text)?.[1] ?? '');
}
