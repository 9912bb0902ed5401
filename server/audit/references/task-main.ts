// One task of a Slurm job array. Its arguments are the job's folder, and the indices for each task as JSON.
import { runtimeMessage } from '../../runtime/ort';
import { JobFolder } from '../../training/cluster/job-folder';
import { trainerFor, trainReference, type Blueprint } from '../../training/reference';
import { refitEach, type Refitting } from './refitting';

async function main(folder: JobFolder, indices: number[]): Promise<void> {
  const work = folder.readWork() as Blueprint | Refitting;
  if ('saved' in work) return refitEach(work, indices, (index, outputs) => folder.deliver(index, outputs));
  const trainer = await trainerFor(work);
  for (const index of indices) folder.deliver(index, await trainReference(trainer, work, index));
}

const [path, shares] = process.argv.slice(2);
main(new JobFolder(path), JSON.parse(shares)[Number(process.env.SLURM_ARRAY_TASK_ID)]).catch((error: unknown) => {
  console.error(runtimeMessage(error));
  process.exitCode = 1;
});
