import * as vscode from 'vscode';
import type { Permission } from '../../server/protocol/permission';
import type { Powers } from '../../server/protocol/worker';
import { Consents } from './consents';
import { interpreterFor } from './interpreter';
import { Tokens } from './tokens';

/** Decides what a job may use beyond its files. In an untrusted workspace that is nothing. */
export class Gatekeeper {
  readonly consents: Consents;
  readonly tokens: Tokens;

  constructor({ workspaceState, secrets }: vscode.ExtensionContext) {
    this.consents = new Consents(workspaceState);
    this.tokens = new Tokens(secrets);
  }

  async powersFor(checkpoint: string): Promise<Powers> {
    return vscode.workspace.isTrusted ? { python: await interpreterFor(checkpoint) } : { restricted: true };
  }

  async permits(permission: Permission): Promise<boolean> {
    return vscode.workspace.isTrusted && this.consents.obtain(permission);
  }

  async tokenFor(origin: string): Promise<string | undefined> {
    return vscode.workspace.isTrusted ? this.tokens.of(origin) : undefined;
  }
}
