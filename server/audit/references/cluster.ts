import { join } from 'node:path';
import { InputError } from '../../protocol/errors';
import { hasSlurm } from '../../protocol/has-slurm';
import type { Powers } from '../../protocol/worker';
import type { Cluster } from '../../training/cluster/job-array';
import { openStore } from '../output/store';
import type { Basis } from '../report';

/** Says so before the work if the cluster cannot be used. */
export function requireCluster(checkpoint: string, { slurm, restricted }: Powers): void {
  if (!slurm) return;
  if (restricted) throw new InputError(checkpoint, 'No job is submitted from an untrusted workspace.', 'Trust it.');
  if (hasSlurm()) return;
  const remedy = "Run Telltale on the cluster's login node; in the editor, connect to it with Remote SSH.";
  throw new InputError('sbatch', 'Slurm is not on the search path of this machine.', remedy);
}

/** It opens the store even for a report that goes elsewhere, since the cache is what keeps the finished tasks' work. */
export function clusterOf(
  { powers: { slurm }, project }: Basis,
  onStanding: Cluster['onStanding'],
): Cluster | undefined {
  if (!slurm) return undefined;
  const store = openStore(project);
  return { ...slurm, folder: slurm.folder ?? join(store, 'jobs'), onStanding };
}
