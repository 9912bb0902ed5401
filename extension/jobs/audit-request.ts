import * as vscode from 'vscode';
import { validRules } from '../../server/protocol/rule-settings';
import { DeviceChoice, Settings } from '../../server/protocol/settings';
import type { AuditRequest } from '../../server/protocol/worker';
import { searchBoundary } from '../paths';

export type AuditOptions = Pick<AuditRequest, 'chooseData' | 'deeper' | 'overrides' | 'slurm'>;

/** Puts the editor's settings beneath telltale.json. */
export function auditRequest(checkpoint: string, options: AuditOptions): AuditRequest {
  const configuration = vscode.workspace.getConfiguration('telltale', vscode.Uri.file(checkpoint));
  const device = DeviceChoice.safeParse(configuration.get('device'));
  if (!device.success) {
    throw new Error(`The setting telltale.device must be one of ${DeviceChoice.options.join(', ')}.`);
  }
  const references = Settings.shape.references.safeParse(configuration.get('references') ?? undefined);
  if (!references.success) {
    throw new Error('The setting telltale.references must be a whole number from 0 to 1024, or null.');
  }
  return {
    checkpoint,
    workspace: searchBoundary(checkpoint),
    fallbacks: { device: device.data, references: references.data },
    rules: validRules(configuration.get('rules')),
    remember: true,
    ...options,
  };
}
