import * as z from 'zod';

/** Telltale sets these itself, or could not follow the job with them. sbatch accepts any unambiguous prefix. */
const RESERVED = ['array', 'chdir', 'clusters', 'error', 'job-name', 'output', 'test-only', 'wait', 'wrap'];

export const SbatchOption = z
  .string()
  .regex(/^--[a-z][a-z-]*(?:=.*)?$/, 'Write it in its long form, as in --partition=batch')
  .refine(
    (option) => !RESERVED.some((name) => name.startsWith(option.slice(2).split('=')[0])),
    `Telltale cannot pass on ${RESERVED.map((name) => `--${name}`).join(', ')}`,
  );

/** How references are trained on a cluster. It never comes from telltale.json, as it says where records are sent. */
export const Slurm = z.object({
  /** A folder that the nodes see under the same path. Left out, one in the project's store. */
  folder: z.string().optional(),
  options: z.array(SbatchOption).default([]),
  /** The most tasks in an array. Slurm's default limit on its size is 1,001. */
  tasks: z.int().min(1).max(1000).default(1000),
  /** How often a failed task is submitted again. */
  retries: z.int().min(0).max(10).default(2),
});
export type Slurm = z.infer<typeof Slurm>;

/** Ends the message of an audit whose tasks kept failing. */
export const RESUBMIT = 'Repeating this audit submits only the missing ones.';
