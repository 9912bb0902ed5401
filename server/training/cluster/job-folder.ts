import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { unwritable, writeAtomically } from '../../data/files';

/** All that varies is an argument, so no name or path is ever read as code. */
const SCRIPT = `#!/bin/sh
node=$1 program=$2 folder=$3
exec >"$folder/\${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID.log" 2>&1
[ -r "$program" ] || { echo "Telltale is not installed at $program on $SLURMD_NODENAME"; exit 1; }
[ -x "$node" ] || node=node
shift 2
export ELECTRON_RUN_AS_NODE=1 ORT_DISABLE_TELEMETRY=1
exec "$node" "$program" "$@"
`;

/** Where an audit and its tasks meet. It holds training records, so only its owner can read it. */
export class JobFolder {
  constructor(readonly path: string) {}

  static within(shared: string): JobFolder {
    try {
      mkdirSync(shared, { recursive: true });
      return new JobFolder(mkdtempSync(join(shared, 'telltale-')));
    } catch (error) {
      throw unwritable(shared, error);
    }
  }

  prepare(work: unknown): void {
    writeAtomically(join(this.path, 'work'), serialize(work));
    writeAtomically(join(this.path, 'task.sh'), SCRIPT);
  }

  /** The script and its arguments. `shares` holds the indices for each task of the array. */
  commandFor(shares: number[][]): string[] {
    const program = join(__dirname, 'cluster-task.js');
    return [join(this.path, 'task.sh'), process.execPath, program, this.path, JSON.stringify(shares)];
  }

  readWork(): unknown {
    return deserialize(readFileSync(join(this.path, 'work')));
  }

  deliver(index: number, result: unknown): void {
    writeAtomically(this.resultOf(index), serialize(result));
  }

  delivered(): number[] {
    return readdirSync(this.path).flatMap((name) => (/^\d+\.result$/.test(name) ? [parseInt(name)] : []));
  }

  /** Undefined for a damaged result, which then counts as missing. */
  collect(index: number): unknown {
    try {
      return deserialize(readFileSync(this.resultOf(index)));
    } catch {
      return undefined;
    } finally {
      rmSync(this.resultOf(index), { force: true });
    }
  }

  /** The last line that a task printed. Undefined if it never reached this folder. */
  lastWordsOf(task: string): string | undefined {
    try {
      const log = readFileSync(join(this.path, `${task}.log`), 'utf8').trim();
      return log.slice(log.lastIndexOf('\n') + 1).slice(0, 300);
    } catch {
      return undefined;
    }
  }

  private resultOf(index: number): string {
    return join(this.path, `${index}.result`);
  }
}
