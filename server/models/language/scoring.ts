import { Builder } from '../../graph/net/builder';
import type { Net } from '../../graph/net/net';
import { bytesOfNet } from '../../graph/net/write';
import { InputError } from '../../protocol/errors';
import { Engine } from '../../runtime/engine';
import { runtimeMessage } from '../../runtime/ort';
import type { Feeds } from '../../runtime/session';
import { batchesByLength } from './batches';
import { EXPORT_AGAIN } from './decoder';
import { asFloat, matrixOf } from './inputs';
import type { Progress, Tokens, TokenScores } from './model';

export interface Limits {
  maxTokens: number;
  width: number;
}

/** A stretch of one sequence that is read at once. */
interface Window {
  sequence: number;
  tokens: Tokens;
  /** The place of its first token in the sequence. */
  start: number;
  /** How many of its predictions an earlier window has made. */
  known: number;
}

const TARGETS = 'next_ids';
/** For each position: log-probability, whether top, μ, σ, and the number of logits. */
const FIGURES = 5;
/** A batch holds at most this many logits, 64 MB of them, unless one text needs more. It takes five times that. */
const LOGIT_BUDGET = 2 ** 24;
const MOST_BATCH_TOKENS = 2048;

/** Runs a net from ids to logits, which never leave the graph. */
export class Scorer {
  private constructor(
    readonly engine: Engine,
    private readonly net: Net,
  ) {}

  static async start(net: Net, folder: string): Promise<Scorer> {
    const reduced = withFigures(net);
    return new Scorer(
      await Engine.start(net.file, { bytes: bytesOfNet(reduced), folder, output: reduced.outputs[0] }),
      net,
    );
  }

  feeds(rows: Tokens[]): Feeds {
    const from = (shift: number) => matrixOf(rows.length, rows[0].length - 1, (row, at) => rows[row][at + shift] ?? 0);
    return { [this.net.inputs[0].name]: from(0), [TARGETS]: from(1) };
  }

  /** Gives the number of logits. A model that sees ahead would find every text equally easy, and pass any audit. */
  async tryOut(): Promise<number> {
    const figures = await this.run([
      [0, 1, 0, 0, 0],
      [0, 1, 1, 1, 1],
    ]);
    const other = figures.length / 2;
    if ([0, 2, 3].every((at) => Math.abs(figures[at] - figures[other + at]) < 1e-2)) return figures[FIGURES - 1];
    const problem =
      'Its prediction of a token changes with the tokens after it, so it is not a causal model in inference mode.';
    throw new InputError(this.net.file, problem, EXPORT_AGAIN);
  }

  async score(sequences: Tokens[], { maxTokens, width }: Limits, progress?: Progress): Promise<TokenScores[]> {
    const scores = sequences.map(({ length }) => emptyScores(Math.max(0, length - 1)));
    const windows = sequences.flatMap((tokens, sequence) => windowsOf(tokens, sequence, maxTokens));
    const budget = Math.min(MOST_BATCH_TOKENS, LOGIT_BUDGET / width);
    const lengthOf = ({ tokens }: Window): number => tokens.length - 1;
    let done = 0;
    for (const batch of batchesByLength(windows, lengthOf, (length) => budget / length)) {
      const figures = await this.run(batch.map(({ tokens }) => tokens));
      batch.forEach((window, row) => {
        const { logProbabilities, isTop, means, deviations } = scores[window.sequence];
        for (let at = window.known; at < lengthOf(window); at++) {
          const from = (row * lengthOf(batch[0]) + at) * FIGURES;
          [logProbabilities, isTop, means, deviations].forEach(
            (list, figure) => (list[window.start + at] = figures[from + figure]),
          );
        }
      });
      done += batch.length;
      progress?.(Math.floor((done / windows.length) * sequences.length), sequences.length);
    }
    return scores;
  }

  private async run(rows: Tokens[]): Promise<Float64Array> {
    const { file } = this.net;
    const figures = await this.engine.run(this.feeds(rows)).catch((error: unknown) => {
      throw failedRun(file, error);
    });
    if (figures.every(Number.isFinite)) return figures;
    throw notFinite(file);
  }
}

export function failedRun(file: string, error: unknown): InputError {
  return error instanceof InputError
    ? error
    : new InputError(file, `It fails to run (${runtimeMessage(error)}).`, EXPORT_AGAIN);
}

export function notFinite(file: string): InputError {
  return new InputError(file, 'It answers NaN or infinity.', 'Check that its training did not diverge.');
}

function withFigures(net: Net): Net {
  const b = new Builder(net);
  const [logits] = net.outputs;
  const targets = b.op('Unsqueeze', [b.input(TARGETS, 'int64', [null, null]), [2]]);
  const logs = b.op('LogSoftmax', [logits], { axis: -1 });
  const chances = b.op('Exp', [logs]);
  // As a product of matrices, a weighted sum needs no tensor of the logits' size in between.
  const dot = (one: string, other: string): string =>
    b.op('Squeeze', [b.op('MatMul', [b.op('Unsqueeze', [one, [2]]), b.op('Unsqueeze', [other, [3]])]), [3]]);
  const mean = dot(chances, logs);
  // Centred first: the mean of squares less the square of the mean cancels badly in single precision.
  const centred = b.sub(logs, mean);
  const figures = [
    b.op('GatherElements', [logs, targets], { axis: 2 }),
    asFloat(b, b.op('Equal', [b.op('ArgMax', [logits], { axis: 2 }), targets])),
    mean,
    b.op('Sqrt', [dot(b.mul(chances, centred), centred)]),
    b.op('Expand', [asFloat(b, b.op('Shape', [logits], { start: 2 })), b.op('Shape', [targets])]),
  ];
  return b.build([b.op('Concat', figures, { axis: 2 })]);
}

function emptyScores(length: number): TokenScores {
  const [logProbabilities, means, deviations] = [0, 1, 2].map(() => new Float32Array(length));
  return { logProbabilities, isTop: new Uint8Array(length), means, deviations };
}

function windowsOf(tokens: Tokens, sequence: number, maxTokens: number): Window[] {
  const windows: Window[] = [];
  for (let start = 0, end = 1; end < tokens.length; start += Math.floor(maxTokens / 2)) {
    windows.push({ sequence, tokens: tokens.slice(start, start + maxTokens), start, known: end - 1 - start });
    end = start + maxTokens;
  }
  return windows;
}
