import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { InputError } from '../../protocol/errors';
import type { Powers } from '../../protocol/worker';
import { missingModules } from './install';
import { CHOOSE_PYTHON, interpreterFor } from './interpreter';

export interface PythonCall<Part = never> {
  /** A module of `telltale_helper` with a function `run(request)`. */
  command: string;
  request: object;
  /** The user's file that this is about, for messages. */
  file: string;
  powers: Powers;
  progress?(stage: string): void;
  /** Takes what the command sends with `send_part`. */
  onPart?(part: Part): void;
  /** Ends the process, and rejects with the signal's reason. */
  signal?: AbortSignal;
  env?: Record<string, string>;
}

type Message<Reply, Part> =
  | { progress: string }
  | { part: Part }
  | { reply: Reply }
  | { refusal: { problem: string; remedy: string; file: string | null } }
  | { missing: string[] }
  | { fault: string; trace: string };

/** Start-up hooks can print before the helper takes the pipe over. */
const MARK = '@telltale ';
const ERROR_TAIL = 2000;

/** Runs one command of the helper in the user's interpreter. The caller asks for permission if it runs a file's code. */
export async function runPython<Reply, Part = never>(call: PythonCall<Part>): Promise<Reply> {
  const { command, request, file, powers, signal } = call;
  const interpreter = interpreterFor(file, powers);
  const helper = join(__dirname, 'python');
  const child = spawn(interpreter, [join(helper, 'run_helper.py'), command], {
    // Windows, and an empty entry in PYTHONPATH, load code from the working folder.
    cwd: helper,
    env: {
      ...process.env,
      PYTHONSAFEPATH: '',
      PYTHONIOENCODING: 'utf-8',
      MPLBACKEND: 'Agg',
      ORT_DISABLE_TELEMETRY: '1',
      ...call.env,
    },
    windowsHide: true,
    killSignal: 'SIGKILL',
    signal,
  });
  let printed = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (printed = (printed + text).slice(-ERROR_TAIL)));
  // The pipe stays open: the helper ends when it closes. If the helper has ended first, its exit says why.
  child.stdin.on('error', () => {}).write(`${JSON.stringify(request)}\n`);

  return new Promise<Reply>((resolve, reject) => {
    const stopped = (cause: string): InputError =>
      new InputError(
        file,
        `${interpreter} ${cause}.`,
        `Check that memory suffices, and ${CHOOSE_PYTHON} (3.9 or later).`,
      );
    const take = (message: Message<Reply, Part>): void => {
      if ('progress' in message) call.progress?.(message.progress);
      else if ('part' in message) call.onPart?.(message.part);
      else if ('reply' in message) resolve(message.reply);
      else if ('missing' in message) throw missingModules(file, interpreter, message.missing);
      else if ('fault' in message)
        throw Object.assign(new Error(`Python failed: ${message.fault}`), { stack: message.trace });
      else throw new InputError(message.refusal.file ?? file, message.refusal.problem, message.refusal.remedy);
    };
    createInterface({ input: child.stdout }).on('line', (line) => {
      try {
        if (line.startsWith(MARK)) take(JSON.parse(line.slice(MARK.length)));
      } catch (error) {
        reject(error);
      }
    });
    child.on('error', (error) => reject(signal?.aborted ? signal.reason : stopped(`did not start (${error.message})`)));
    child.on('close', (code, killer) => {
      const lastWords = printed.trim().split('\n').at(-1);
      reject(
        stopped(`stopped with ${killer ?? `exit code ${code}`}${lastWords ? ` (${lastWords.slice(0, 300)})` : ''}`),
      );
    });
  }).finally(() => child.kill('SIGKILL'));
}
