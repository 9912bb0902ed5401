import { InputError } from './errors';
import type { Powers } from './worker';

export type Permission =
  /** To run the code that a file holds. `sha256` covers all of it, so that a yes ends when the file changes. */
  | { kind: 'code'; file: string; sha256: string; /** Other files that run too. */ alongside?: string[] }
  /** To send records to an origin, such as https://models.example.org:8443. `file` is the one that names it. */
  | {
      kind: 'host';
      file: string;
      origin: string;
      /** Variables and files whose secrets go there too. */ secrets?: string[];
    };

/** Resolves if the user agrees, and throws if not. */
export type Permit = (permission: Permission) => Promise<void>;

/** With no `askUser`, only what `powers` grants is permitted. */
export function permitBy(powers: Powers, askUser?: (permission: Permission) => Promise<boolean>): Permit {
  return async (permission) => {
    const needs =
      permission.kind === 'code'
        ? 'Loading it runs the code that it holds'
        : `Auditing it sends your records to ${permission.origin}`;
    if (powers.restricted)
      throw new InputError(permission.file, `${needs}, and this workspace is not trusted.`, TRUST_WORKSPACE);
    if (isGranted(permission, powers) || (await askUser?.(permission))) return;
    const remedy = askUser
      ? 'Audit it again and agree, if you trust it.'
      : permission.kind === 'code'
        ? 'Pass --trust if you trust whoever made it.'
        : `Pass --allow-host ${new URL(permission.origin).host} to agree.`;
    throw new InputError(permission.file, `${needs}.`, remedy);
  };
}

export const TRUST_WORKSPACE = 'Trust the workspace, or audit an ONNX export of the model.';

function isGranted(permission: Permission, { granted }: Powers): boolean {
  if (permission.kind === 'code') return granted?.code === true;
  const { host, hostname, origin } = new URL(permission.origin);
  return granted?.hosts?.some((allowed) => [host, hostname, origin].includes(allowed.toLowerCase())) === true;
}
