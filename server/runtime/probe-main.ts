import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { endWithParent } from '../protocol/lifeline';
import { runtimeMessage } from './ort';
import { timeSession, type ProbeRequest, type ProbeResult } from './probe';
import { openSession } from './session';

endWithParent();
process.once('message', async (request: ProbeRequest) => {
  process.send?.(await probe(request).catch((error: unknown) => ({ failure: runtimeMessage(error) })));
});

async function probe({ program, device, feeds, scratch }: ProbeRequest): Promise<ProbeResult> {
  const session = await openSession(program, device, join(scratch, 'profile'));
  await session.run(feeds);
  session.endProfiling();
  // The runtime hands operators that a GPU lacks to the CPU without a word. Only the profile shows it.
  const profile = readdirSync(scratch)
    .map((name) => readFileSync(join(scratch, name), 'utf8'))
    .join('');
  const providers = [...profile.matchAll(/"provider"\s*:\s*"(\w+)"/g)].map((match) => match[1]);
  if (providers.length > 0 && providers.every((provider) => provider === 'CPUExecutionProvider')) {
    return { failure: "it can run none of this model's operators" };
  }
  return timeSession(session, feeds);
}
