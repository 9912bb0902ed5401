import assert from 'node:assert/strict';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import * as vscode from 'vscode';
import { Supervisor } from '../../../extension/jobs/supervisor';
import { emptyProject } from './workspace';

const GRANTS_NOTHING = { powersFor: async () => ({}), permits: async () => false, tokenFor: async () => undefined };

describe('Supervisor', () => {
  const log = vscode.window.createOutputChannel('Supervisor tests', { log: true });

  /** Starts a job whose worker runs `script` on getting its order. */
  function start(script: string) {
    const project = emptyProject();
    project.write('worker.cjs', `process.once('message', () => { ${script} });`);
    const supervisor = new Supervisor(project.path('worker.cjs'), log, GRANTS_NOTHING);
    const request = { checkpoint: project.path('model.onnx'), workspace: project.folder };
    const job = supervisor.start({ type: 'audit', request });
    return { ...job, outcome: job.outcome.finally(supervisor.dispose) };
  }

  it('cancels a blocked worker, and the process that it started', async () => {
    // The helper holds a connection for as long as it lives, which shows its end on every platform.
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const helper = `require('net').connect(${(server.address() as AddressInfo).port}, '127.0.0.1')`;
    const job = start(`
      require('child_process').spawn(process.execPath, ['-e', ${JSON.stringify(helper)}], { stdio: 'ignore' });
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`);
    const [connection] = (await once(server, 'connection')) as [Socket];
    server.close();
    const helperEnded = new Promise((resolve) => connection.on('close', resolve).on('error', resolve).resume());

    job.cancel();
    assert.deepEqual(await job.outcome, { type: 'cancelled' });
    await helperEnded;
  });

  it('takes a clean exit with no result for a crash', async () => {
    assert.deepEqual(await start('process.exit(0);').outcome, { type: 'crashed', cause: 'exit code 0' });
  });

  it('keeps a result that the worker sent just before it died', async () => {
    const job = start(`process.send({ type: 'exported' }, () => process.exit(1));`);
    assert.deepEqual(await job.outcome, { type: 'exported' });
  });
});
