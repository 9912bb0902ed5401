import { resolve } from 'node:path';
import { messageOf } from '../../server/protocol/errors';
import { ExplanationKey } from '../../server/protocol/explanation';
import { explanationId, type ExplanationState } from '../../server/protocol/page';
import type { ExposedRecords } from '../../server/protocol/report';
import type { Findings } from '../../server/protocol/worker';
import type { Job, Outcome, Supervisor } from './supervisor';

/** A map of a large picture takes about half a megabyte. */
const MOST_CACHED = 64;

interface Entry {
  key: ExplanationKey;
  state: ExplanationState;
}

/** Works out the explanations that one stored report's page asks for, one at a time, and keeps the results. */
export class Explanations {
  private readonly cache = new Map<string, Entry>();
  private running?: Entry & { job?: Job };

  constructor(
    private readonly supervisor: Pick<Supervisor, 'start'>,
    readonly folder: string,
    private readonly findings: Findings,
    private readonly tell: (key: ExplanationKey, state: ExplanationState) => void,
  ) {}

  /** `asked` comes from the page, so it may only choose among what the report offers. */
  request(asked: unknown): void {
    const key = ExplanationKey.safeParse(asked).data;
    if (!key) return;
    this.cancel();
    const cached = this.cache.get(explanationId(key));
    if (cached) this.tell(key, cached.state);
    else if (isOffered(key, this.findings.exposed)) void this.run(key);
    else this.tell(key, { type: 'failed', message: 'This report does not offer that explanation. Audit again.' });
  }

  /** Nothing more is told of the job that is ended. */
  cancel(): void {
    this.running?.job?.cancel();
    this.running = undefined;
  }

  /** For a page that has been drawn afresh, as it is whenever its tab comes back into view. */
  repeat(): void {
    for (const { key, state } of this.cache.values()) this.tell(key, state);
    if (this.running) this.tell(this.running.key, this.running.state);
  }

  private async run(key: ExplanationKey): Promise<void> {
    const running: Entry & { job?: Job } = { key, state: { type: 'running', progress: null } };
    this.running = running;
    const update = (state: ExplanationState) => {
      running.state = state;
      if (this.running === running) this.tell(key, state);
    };
    try {
      const request = { folder: this.folder, project: this.findings.project, key };
      running.job = this.supervisor.start(
        { type: 'explain', request },
        (message) => {
          if (message.type === 'progress') update({ type: 'running', progress: message.progress });
        },
        resolve(request.project, this.findings.report.model.path),
      );
      update(stateAfter(await running.job.outcome));
    } catch (error) {
      update({ type: 'failed', message: messageOf(error) });
    }
    if (this.running === running) this.running = undefined;
    if (running.state.type === 'explained') this.keep({ key, state: running.state });
  }

  private keep(entry: Entry): void {
    this.cache.set(explanationId(entry.key), entry);
    const [oldest] = this.cache.keys();
    if (this.cache.size > MOST_CACHED) this.cache.delete(oldest);
  }
}

function isOffered({ set, row, method, target }: ExplanationKey, exposed: ExposedRecords | null): boolean {
  if (!exposed?.explaining) return false;
  const { methods, targets, typical } = exposed.explaining;
  return (
    (set === 'train' ? exposed.records : typical).some((record) => record.row === row) &&
    methods.some((offer) => offer.method === method && offer.unavailable === undefined) &&
    target < targets.length
  );
}

function stateAfter(outcome: Outcome): ExplanationState {
  if (outcome.type === 'explained') return outcome;
  if (outcome.type === 'error') return { type: 'failed', message: outcome.message };
  const how = outcome.type === 'crashed' ? `crashed (${outcome.cause})` : 'was stopped';
  return { type: 'failed', message: `Its process ${how}. “Telltale: Show Log” has the details.` };
}
