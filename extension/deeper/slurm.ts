import { isAbsolute } from 'node:path';
import * as vscode from 'vscode';
import { hasSlurm } from '../../server/protocol/has-slurm';
import { Slurm } from '../../server/protocol/slurm';
import { withHome } from '../paths';

export function canUseSlurm(): boolean {
  return vscode.workspace.isTrusted && hasSlurm();
}

/** These settings are machine-scoped, so that a workspace cannot choose where its records are copied. */
export function slurmSettings(): Slurm {
  const configuration = vscode.workspace.getConfiguration('telltale.slurm');
  const { data, error } = Slurm.safeParse({
    folder: withHome(configuration.get('folder', '')) || undefined,
    options: configuration.get('options'),
    tasks: configuration.get('tasks'),
    retries: configuration.get('retries'),
  });
  if (error) {
    const [{ path, message }] = error.issues;
    throw new Error(`The setting telltale.slurm.${String(path[0])} cannot be used. ${message}.`);
  }
  if (data.folder === undefined || isAbsolute(data.folder)) return data;
  throw new Error(`The setting telltale.slurm.folder holds "${data.folder}". Change it to an absolute path.`);
}
