import type { Ask } from '../../protocol/ask';
import type { Permit } from '../../protocol/permission';
import type { Settings } from '../../protocol/settings';
import type { AuditRequest } from '../../protocol/worker';

export interface Opening {
  request: AuditRequest;
  settings: Settings;
  /** The folder that holds `.telltale`. */
  project: string;
  ask: Ask;
  permit: Permit;
  progress(stage: string): void;
}
