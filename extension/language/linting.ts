import * as vscode from 'vscode';
import type { LanguageClient } from 'vscode-languageclient/node';
import { messageOf } from '../../server/protocol/errors';
import { CELL_SCHEME, LINTED_LANGUAGES, LINTED_SCHEMES } from '../../server/protocol/language';
import { mayBeTrainingCode } from '../../server/protocol/training-code';
import type { Services } from '../services';
import type { SaveLenses } from './save-lenses';

/** Starts the language server once a document that looks like training code is opened or typed. */
export class Linting {
  private readonly waiting: vscode.Disposable;
  private started?: Promise<LanguageClient | undefined>;
  private lenses?: SaveLenses;

  constructor(
    private readonly serverPath: string,
    private readonly services: () => Promise<Services>,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.waiting = vscode.Disposable.from(
      vscode.workspace.onDidOpenTextDocument((document) => this.consider(document)),
      vscode.workspace.onDidChangeTextDocument(({ document }) => this.consider(document)),
    );
    for (const document of vscode.workspace.textDocuments) this.consider(document);
  }

  async stop(): Promise<void> {
    this.waiting.dispose();
    const client = await this.started;
    this.lenses?.dispose();
    if (client?.isRunning()) await client.stop();
  }

  private consider(document: vscode.TextDocument): void {
    const language = LINTED_LANGUAGES[document.languageId];
    if (this.started || !language || ![...LINTED_SCHEMES, CELL_SCHEME].includes(document.uri.scheme)) return;
    if (!mayBeTrainingCode(document.getText(), language)) return;
    this.waiting.dispose();
    this.started = this.start();
  }

  private async start(): Promise<LanguageClient | undefined> {
    try {
      // Any JSON file activates the extension, and most windows never need the client's code.
      const { startClient } = await import('./client');
      const client = await startClient(this.serverPath, this.log);
      this.lenses = (await this.services()).lensesFor(client);
      return client;
    } catch (error) {
      this.log.error(`The language server did not start: ${messageOf(error)}`);
      return undefined;
    }
  }
}
