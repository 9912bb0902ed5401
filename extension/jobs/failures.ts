import { basename } from 'node:path';
import * as vscode from 'vscode';
import { TRUST_WORKSPACE } from '../../server/protocol/permission';
import { RESUBMIT } from '../../server/protocol/slurm';
import { type Button, commandButton, SHOW_LOG, showError } from '../notifications';
import type { Outcome } from './supervisor';

const SLURM_SETTINGS = commandButton('Slurm Settings', 'workbench.action.openSettings', 'telltale.slurm');

/** Shows one message if the audit failed, and nothing if it finished or was cancelled. */
export function showAuditFailure(checkpoint: string, outcome: Outcome, work = 'audit', again?: () => unknown): void {
  const name = basename(checkpoint);
  if (outcome.type === 'crashed') {
    showError(
      `The ${work} of ${name} crashed (${outcome.cause}). Earlier reports are intact. ` +
        'A GPU driver or too little memory is the usual cause: set the device to "cpu" and try again.',
      commandButton('Change Device', 'workbench.action.openSettings', 'telltale.device'),
      SHOW_LOG,
    );
  } else if (outcome.type === 'error' && again && outcome.message.endsWith(RESUBMIT)) {
    showError(outcome.message, { title: 'Resubmit', run: again }, SLURM_SETTINGS);
  } else if (outcome.type === 'error' && outcome.kind === 'input') {
    showError(outcome.message, ...remediesFor(outcome.message, checkpoint));
  } else if (outcome.type === 'error') {
    showError(`The ${work} of ${name} met a fault in Telltale: ${outcome.message}`, SHOW_LOG);
  }
}

function remediesFor(message: string, checkpoint: string): Button[] {
  if (message.endsWith(TRUST_WORKSPACE)) return [commandButton('Manage Workspace Trust', 'workbench.trust.manage')];
  const install = / run: (.* -m pip install .*)$/.exec(message)?.[1];
  if (install) {
    return [
      { title: 'Copy Command', run: () => vscode.env.clipboard.writeText(install) },
      commandButton('Choose Python', 'workbench.action.openSettings', 'telltale.pythonPath'),
    ];
  }
  if (message.startsWith('onnxruntime: ')) return [];
  if (message.startsWith('sbatch: ')) return [SLURM_SETTINGS];
  if (/\bHTTP 40[13]\b/.test(message)) return [commandButton('Set Token…', 'telltale.setToken', checkpoint)];
  return [
    commandButton('Choose Data…', 'telltale.chooseData', checkpoint),
    commandButton('Open telltale.json', 'telltale.openSettings', checkpoint),
  ];
}
