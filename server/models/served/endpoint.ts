import pLimit from 'p-limit';
import { sizeOf } from '../../data/field';
import type { EndpointFile } from '../../protocol/descriptions';
import { InputError } from '../../protocol/errors';
import { quoted } from '../../protocol/wording';
import type { Slot } from '../binding';
import { feedsOf, type Preparation } from '../feeds';
import type { ModelInput } from '../onnx-model';
import type { Address } from './address';
import { RequestFailure, type Connection } from './connection';
import { inputOf, type Answer, type Dialect } from './dialect';
import { mindSporeDialect } from './mindspore';
import { tensorFlowDialect } from './tensorflow';
import { V2 } from './v2';

/** A record's scores, or why it has none. */
export type Scores = number[] | RequestFailure;

/** Keeps a request to a few megabytes. */
const VALUES_A_REQUEST = 2 ** 18;
/** After this many failed requests in a row, the server is taken to be down. */
const MOST_FAILURES_RUNNING = 200;
const OUTAGE_WEIGHT = 20;

/** Asks a served model about records. */
export class Endpoint {
  private readonly dialect: Dialect;
  private failuresRunning = 0;

  constructor(
    private readonly file: string,
    private readonly description: EndpointFile,
    readonly address: Address,
    private readonly connection: Connection,
    /** Chosen from the first answer, if not given. */
    public outputName: string | undefined,
  ) {
    const { signature, base64 } = description;
    this.dialect = { v2: V2, tensorflow: tensorFlowDialect(signature), mindspore: mindSporeDialect(base64) }[
      address.protocol
    ];
  }

  async inputs(): Promise<ModelInput[]> {
    const { inputs } = this.description;
    if (inputs) return inputs.map(({ name, type, shape }) => inputOf(name, type, shape && [null, ...shape]));
    const remedy = 'List them under "inputs", each with its name, type and shape.';
    const { metadata } = this.address;
    const reply = metadata && (await this.connection.exchange(metadata).catch(asFailure));
    if (reply instanceof RequestFailure)
      throw this.unusable(
        reply,
        'does not describe the model',
        `Check "url", and that the server runs. If it cannot say what the inputs are: ${remedy}`,
      );
    const found = this.dialect.inputsOf?.(reply);
    if (found) return found;
    throw new InputError(this.file, 'The server does not name inputs that Telltale can feed.', remedy);
  }

  /** One entry for each row. */
  async scores(
    slots: Slot[],
    rows: Uint32Array,
    preparation: Preparation,
    onBatch?: (done: number) => void,
  ): Promise<Scores[]> {
    const { batchSize, concurrency } = this.description;
    const fixed = slots.map(({ batch }) => batch).find((batch) => batch !== 'any');
    if (fixed === 'none' && this.address.protocol !== 'v2')
      throw new InputError(
        this.file,
        'Its input has no batch dimension.',
        'Give the shape of one record under "inputs".',
      );
    const length = fixed === 'none' ? 1 : fixed;
    const size =
      length ?? Math.min(batchSize, Math.ceil(VALUES_A_REQUEST / sizeOf(slots.flatMap(({ fields }) => fields))));

    const ask = async (part: Uint32Array, isSuspect = false): Promise<Scores[]> => {
      const sent = new Uint32Array(length ?? part.length).map((_, at) => part[Math.min(at, part.length - 1)]);
      const body = this.dialect.request(feedsOf(slots, sent, preparation), sent.length, this.outputName);
      const answers = await this.answers(body, sent.length, isSuspect).catch(asFailure);
      if (!(answers instanceof RequestFailure)) {
        this.failuresRunning = 0;
        return answers.slice(0, part.length).map((answer) => this.scoresOf(answer));
      }
      this.failuresRunning += answers.blame === 'server' ? OUTAGE_WEIGHT : 1;
      if (this.failuresRunning > MOST_FAILURES_RUNNING)
        throw this.unusable(answers, 'keeps failing', 'Check the server, or lower "concurrency" and "batchSize".');
      if (answers.blame === 'server' || part.length === 1) return Array.from(part, () => answers);
      // One bad record fails its whole batch, so halving finds it and saves the rest.
      const half = part.length >> 1;
      return [...(await ask(part.subarray(0, half), true)), ...(await ask(part.subarray(half), true))];
    };

    const limit = pLimit(concurrency);
    const parts = Array.from({ length: Math.ceil(rows.length / size) }, (_, at) =>
      rows.subarray(at * size, (at + 1) * size),
    );
    let done = 0;
    const batches = limit.map(parts, async (part) => {
      const scores = await ask(part);
      onBatch?.((done += part.length));
      return scores;
    });
    return (await batches.finally(() => limit.clearQueue())).flat();
  }

  unusable({ message, detail }: RequestFailure, what: string, remedy: string): InputError {
    const cause = [message, this.connection.redacted(detail)].filter(Boolean).join(': ');
    return new InputError(this.file, `${this.address.predict.origin} ${what} (${cause}).`, remedy);
  }

  private async answers(body: string, records: number, isSuspect: boolean): Promise<Answer[]> {
    const answers = this.dialect.answers(
      await this.connection.exchange(this.address.predict, body, isSuspect),
      records,
    );
    if (answers.length !== records) throw new RequestFailure('an answer for another number of records', 'records');
    return answers;
  }

  private scoresOf(answer: Answer): Scores {
    if (answer instanceof RequestFailure) return answer;
    const names = Object.keys(answer);
    this.outputName ??= this.chooseOutput(answer);
    const values = answer[this.outputName] ?? answer[''];
    if (!values) {
      const remedy = `Set "outputName" to one of ${quoted(names)}.`;
      throw new InputError(this.file, `The model has no output "${this.outputName}".`, remedy);
    }
    return values.map((value) => (typeof value === 'number' ? value : NaN));
  }

  private chooseOutput(answer: Record<string, unknown[]>): string {
    const names = Object.keys(answer);
    const numeric = names.filter((name) => answer[name].every((value) => typeof value === 'number' || value === null));
    if (numeric.length === 0) {
      const problem = `The model answers with labels but no scores${names.join('') && ` (${quoted(names)})`}.`;
      throw new InputError(this.file, problem, 'Serve its probabilities or logits too, or audit its checkpoint.');
    }
    const clues = [/^/, /logit/i, /prob|softmax/i, /score/i].map((pattern) =>
      numeric.filter((name) => pattern.test(name)),
    );
    const chosen = [...clues, numeric.filter((name) => answer[name].length > 1)].find(({ length }) => length === 1);
    if (chosen) return chosen[0];
    throw new InputError(
      this.file,
      `Several outputs could hold its predictions: ${quoted(numeric)}.`,
      'Set "outputName".',
    );
  }
}

function asFailure(error: unknown): RequestFailure {
  if (error instanceof RequestFailure) return error;
  throw error;
}
