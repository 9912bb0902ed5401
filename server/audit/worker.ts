import { shortenPaths } from '../project/paths';
import { InputError, messageOf } from '../protocol/errors';
import { endWithParent } from '../protocol/lifeline';
import { permitBy } from '../protocol/permission';
import type { AuditRequest, FromWorker, Progress, ProtectRequest, ToWorker } from '../protocol/worker';
import { audit } from './audit';
import { runComparison } from './compare/job';
import type { AuditListener } from './examination';
import { explainStored } from './explain/stored';
import { exportReport } from './output/export';
import { protect } from './protect/protect';
import { importReport } from './sacroml/import';
import { throughTarget } from './sacroml/target';

const PROGRESS_INTERVAL_MS = 100;

let onAnswer: ((values: string[]) => void) | undefined;
let lastProgress = { stage: '', at: 0 };

endWithParent();
process.on('message', async (message: ToWorker) => {
  if (message.type === 'answer') return onAnswer?.(message.values);
  const { request } = message;
  const workspace = 'workspace' in request ? request.workspace : 'project' in request ? request.project : undefined;
  try {
    await send(await runJob(message));
  } catch (error) {
    const text = workspace ? shortenPaths(messageOf(error), workspace) : messageOf(error);
    await send(
      error instanceof InputError
        ? { type: 'error', kind: 'input', message: text }
        : { type: 'error', kind: 'internal', message: text, stack: error instanceof Error ? error.stack : undefined },
    );
  }
  process.exit();
});

async function runJob({ type, request }: Exclude<ToWorker, { type: 'answer' }>): Promise<FromWorker> {
  if (type === 'audit') return runAudit(request);
  if (type === 'protect') return runProtection(request);
  if (type === 'explain') return { type: 'explained', explanation: await explainStored(request, sendProgress) };
  if (type === 'import') return { type: 'imported', imported: importReport(request.file) };
  if (type === 'compare') return runComparison(request);
  await exportReport(request);
  return { type: 'exported' };
}

async function runAudit(request: AuditRequest): Promise<FromWorker> {
  const listener = listenerFor(request);
  return { type: 'audited', ...(await audit(await throughTarget(request, listener.permit), listener)) };
}

async function runProtection(request: ProtectRequest): Promise<FromWorker> {
  return { type: 'protected', ...(await protect(request, listenerFor(request))) };
}

function listenerFor(request: AuditRequest): AuditListener {
  const permit = permitBy(
    request,
    async (permission) => (await answerTo({ type: 'permission', permission }))[0] === 'yes',
  );
  return {
    progress: sendProgress,
    provisional: (findings) => send({ type: 'provisional', findings }),
    ask: (question) => answerTo({ type: 'question', question }),
    confirm: async (estimate) => (await answerTo({ type: 'estimate', estimate }))[0] === 'yes',
    preview: (gallery) => send({ type: 'preview', gallery }),
    token: async (origin) => (await answerTo({ type: 'token', origin })).at(0),
    permit,
  };
}

function answerTo(message: FromWorker): Promise<string[]> {
  return new Promise((resolve) => {
    onAnswer = resolve;
    void send(message);
  });
}

function sendProgress(progress: Progress): void {
  if (progress.stage === lastProgress.stage && performance.now() - lastProgress.at < PROGRESS_INTERVAL_MS) return;
  lastProgress = { stage: progress.stage, at: performance.now() };
  void send({ type: 'progress', progress });
}

function send(message: FromWorker): Promise<void> {
  return new Promise((resolve) => process.send?.(message, () => resolve()));
}
