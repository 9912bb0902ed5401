import { fork } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { draftIn } from '../data/drafts';
import type { Device } from '../protocol/settings';
import type { Feeds, Program, Session } from './session';

export interface Timing {
  output: Float64Array;
  secondsPerRun: number;
}

export type ProbeResult = Timing | { failure: string };

export interface ProbeRequest {
  program: Program;
  device: Device;
  feeds: Feeds;
  /** An empty folder for the runtime's profile. */
  scratch: string;
}

const PROBE_TIMEOUT_SECONDS = 120;

/** Tries a GPU in a process of its own, because a bad driver can crash or hang instead of throwing. */
export async function probeDevice(program: Program, device: Device, feeds: Feeds): Promise<ProbeResult> {
  const scratch = draftIn(tmpdir());
  mkdirSync(scratch, { mode: 0o700 });
  const child = fork(join(__dirname, 'probe.js'), {
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<ProbeResult>((resolve) => {
      timer = setTimeout(resolve, PROBE_TIMEOUT_SECONDS * 1000, {
        failure: `it gave no answer in ${PROBE_TIMEOUT_SECONDS} s`,
      });
      child.once('message', (result) => resolve(result as ProbeResult));
      child.on('error', (error) => resolve({ failure: error.message }));
      child.once('close', (code, signal) =>
        resolve({ failure: `its driver crashed (${signal ?? `exit code ${code}`})` }),
      );
      child.send({ program, device, feeds, scratch } satisfies ProbeRequest);
    });
  } finally {
    clearTimeout(timer);
    child.kill('SIGKILL');
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** The best of a few runs, after one that pays for compiling. */
export async function timeSession(session: Session, feeds: Feeds): Promise<Timing> {
  const output = await session.run(feeds);
  const deadline = performance.now() + 200;
  let best = Infinity;
  for (let run = 0; run < 5 && (run === 0 || performance.now() < deadline); run++) {
    const started = performance.now();
    await session.run(feeds);
    best = Math.min(best, performance.now() - started);
  }
  return { output, secondsPerRun: best / 1000 };
}
