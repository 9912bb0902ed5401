import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { audit } from '../../server/audit/audit';
import { cannotAsk } from '../../server/protocol/ask';
import { permitBy, type Permission } from '../../server/protocol/permission';
import { Report } from '../../server/protocol/report';
import { blobs, blobsCsv, idealSpec, memoriser } from '../support/blobs';
import { assertClose, auditReport, QUICK, safeProject, TEST, TRAIN } from '../support/cli';
import { folderWith, type Files } from '../support/folder';
import { serveModel, telltaleAsync, type Behaviour } from '../support/model-server';
import { onnxModel } from '../support/onnx';

const [V2, TENSORFLOW, MINDSPORE] = ['/v2/models/m', '/v1/models/m:predict', '/model/m/version/2:classify'];
const ALLOW = ['--allow-host', '127.0.0.1'];
const FEW = [...ALLOW, '--max-records', '100'];
const INPUTS = { inputs: [{ name: 'x', shape: [6] }] };
const TOKEN = 's3cr3t-t0ken';

const serveSafe = (behaviour?: Behaviour) => serveModel(onnxModel(idealSpec()), 'logits', behaviour);

async function run(description: object, args = ALLOW, files: Files = {}, env = {}) {
  const folder = safeProject({ 'm.endpoint.json': JSON.stringify(description), ...files });
  const result = await telltaleAsync(folder, ['audit', 'm.endpoint.json', '--json', ...QUICK, ...args], env);
  const report = () => {
    assert.equal(result.status, 0, result.stderr);
    return Report.parse(JSON.parse(result.stdout));
  };
  const refusal = () => {
    assert.equal(result.status, 2, result.stderr);
    return result.stderr;
  };
  return { ...result, folder, report, refusal };
}

const answered = ({ setup }: Report) => setup.find(({ id }) => id === 'setup.answered');

test('each protocol gives the figures of the leaky ONNX model that it serves', async () => {
  const train = blobs(300, 3);
  const files = { 'model.onnx': memoriser(train), 'train.csv': blobsCsv(train), 'test.csv': blobsCsv(blobs(300, 4)) };
  const expected = auditReport(folderWith(files));
  const { origin, seen } = await serveModel(files['model.onnx'], 'output');
  for (const description of [
    { url: origin + V2 },
    { url: origin + TENSORFLOW },
    { url: origin + MINDSPORE, ...INPUTS },
    { url: origin + MINDSPORE, ...INPUTS, base64: true },
  ]) {
    assert.equal(seen.base64, 0);
    const report = (await run({ ...description, concurrency: 2, batchSize: 32 }, ALLOW, files)).report();
    assert.equal(report.verdict.risk, 'high');
    assertClose(report.attacks[0].auc.value, expected.attacks[0].auc.value, 1e-4);
    assertClose(report.model.testLoss, expected.model.testLoss, 1e-5);
  }
  assert.ok(seen.base64 >= 600 && seen.mostOpen <= 2);
});

test('a safe model is low, through 429, 503, a timeout, a lost connection and one bad record', async () => {
  const { origin } = await serveSafe({
    alter: (scores, record) =>
      record.map(Math.fround).join() === TEST.x[6].map(Math.fround).join() ? undefined : scores,
    intercept(request, response, number) {
      if (number === 1) response.writeHead(429, { 'retry-after': '0' }).end();
      if (number === 4) response.writeHead(503).end();
      if (number === 6) request.socket.destroy();
      return [1, 4, 6, 8].includes(number);
    },
  });
  const report = (await run({ url: origin + V2, timeout: 2 })).report();
  assert.deepEqual([report.verdict.risk, report.data.train.audited, report.data.test.audited], ['low', 1500, 1499]);
  assert.match(report.data.notes.join(), /test\.csv: The endpoint failed on 1 record: HTTP 400 on line 8\./);
});

test('many failures, or failures on one set, rule out low', async () => {
  const many = await serveSafe({ alter: (scores, record) => (record[5] > 1.5 ? undefined : scores) });
  const bareNaN = (await run({ url: many.origin + TENSORFLOW })).report();
  assert.equal(bareNaN.verdict.risk, 'inconclusive');
  assert.equal(bareNaN.data.train.audited, TRAIN.x.filter((record) => record[5] <= 1.5).length);
  assert.match(answered(bareNaN)?.message ?? '', /could hide a leak/);

  const chosen = new Set(TRAIN.x.slice(0, 14).map((record) => record.map(Math.fround).join()));
  const few = await serveSafe({
    alter: (scores, record) => (chosen.has(record.map(Math.fround).join()) ? undefined : scores),
  });
  const lopsided = (await run({ url: few.origin + MINDSPORE, ...INPUTS })).report();
  assert.equal(lopsided.verdict.risk, 'inconclusive');
  assert.match(answered(lopsided)?.message ?? '', /14 of 1,500 training.*more on one set/);
});

test('an endpoint that gives only labels is never low', async () => {
  const { origin } = await serveSafe({ alter: (scores) => [scores.indexOf(Math.max(...scores))] });
  const { verdict, setup } = (await run({ url: origin + V2 })).report();
  assert.equal(verdict.risk, 'inconclusive');
  assert.ok(setup.some(({ id }) => id === 'setup.scores'));
});

test('nothing is sent without consent, in an untrusted workspace, or to where a redirect points', async () => {
  const { origin, seen } = await serveSafe();
  const refused = await run({ url: origin + V2 }, []);
  assert.match(refused.refusal(), /--allow-host 127\.0\.0\.1:\d+/);
  const request = { checkpoint: join(refused.folder, 'm.endpoint.json'), workspace: refused.folder };
  const listener = { ask: cannotAsk, progress() {}, provisional() {} };
  const restricted = permitBy({ restricted: true, granted: { hosts: ['127.0.0.1'] } });
  await assert.rejects(audit(request, { ...listener, permit: restricted }), /not trusted/);

  const asked: Permission[] = [];
  process.env.TELLTALE_TOKEN = TOKEN;
  const permit = permitBy({}, async (permission) => asked.push(permission) < 0);
  await assert.rejects(audit(request, { ...listener, permit }), /agree/);
  assert.deepEqual(asked, [{ kind: 'host', file: request.checkpoint, origin, secrets: ['TELLTALE_TOKEN'] }]);

  const mover = await serveSafe({
    intercept: (_, response) => Boolean(response.writeHead(307, { location: origin + V2 }).end()),
  });
  assert.match((await run({ url: mover.origin + V2 })).refusal(), /redirects/);
  assert.equal(seen.requests, 0);
});

test('tokens reach the server, and no report or message', async () => {
  let echoes = false;
  const { origin } = await serveSafe({
    intercept({ headers, url }, response) {
      if (headers.authorization !== `Bearer ${TOKEN}`) return Boolean(response.writeHead(401).end());
      return echoes && Boolean(response.writeHead(400).end(`You sent ${headers.authorization} to ${url}`));
    },
  });
  const description = { url: `${origin}${V2}?key=s3cr3t-key` };
  assert.match((await run(description)).refusal(), /denies access/);
  const passed = await run(description, FEW, {}, { TELLTALE_TOKEN: TOKEN });
  assert.equal(answered(passed.report())?.status, 'passed');
  const reports = join(passed.folder, '.telltale', 'reports');
  const folder = join(reports, readdirSync(reports)[0]);
  const stored = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  echoes = true;
  const echoed = (await run(description, FEW, {}, { TELLTALE_TOKEN: TOKEN })).refusal();
  assert.match(echoed, /You sent Bearer …/);
  const inAddress = (await run({ url: origin.replace('//', `//me:${TOKEN}@`) + V2 })).refusal();
  for (const text of [...stored, passed.stdout, passed.stderr, echoed, inAddress]) assert.ok(!text.includes('s3cr3t'));
});

test('"tokenHeader" carries the bare token, which is refused over plain HTTP beyond loopback', async () => {
  const { origin, seen } = await serveSafe({
    intercept: ({ headers }, response) =>
      (headers['x-api-key'] !== TOKEN || 'authorization' in headers) && Boolean(response.writeHead(401).end()),
  });
  const env = { TELLTALE_TOKEN: TOKEN };
  // This reaches the same server, under an address that does not count as loopback.
  const mapped = origin.replace('127.0.0.1', '[::ffff:7f00:1]');
  assert.match((await run({ url: mapped + V2 }, ['--allow-host', mapped], {}, env)).refusal(), /unencrypted/);
  assert.equal(seen.requests, 0);
  const report = (await run({ url: origin + V2, tokenHeader: 'X-API-Key' }, FEW, {}, env)).report();
  assert.equal(answered(report)?.status, 'passed');
});

test("MindSpore's error for a whole request is shown, though it comes with HTTP 200", async () => {
  const { origin } = await serveSafe();
  assert.match(
    (await run({ url: `${origin}/model/other:classify`, ...INPUTS })).refusal(),
    /servable is not available/,
  );
});

const needsOpenSsl = { skip: spawnSync('openssl', ['version']).status !== 0 && 'it needs openssl' };

test('TLS with a private authority and a client certificate', needsOpenSsl, async () => {
  const cwd = folderWith();
  const issue = (name: string, extra: string) => {
    const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem${extra}`;
    assert.equal(spawnSync('openssl', command.split(' '), { cwd }).status, 0);
    return { cert: readFileSync(join(cwd, `${name}.pem`)), key: readFileSync(join(cwd, `${name}.key`)) };
  };
  const { cert: ca } = issue('ca', '');
  const [own, client] = ['server', 'client'].map((name) =>
    issue(name, ' -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1'),
  );
  const { origin, seen } = await serveSafe({ tls: { ...own, ca, requestCert: true, rejectUnauthorized: true } });
  const files = { 'ca.pem': ca, 'me.pem': client.cert, 'me.key': client.key };
  const attempt = (tls: object, args: string[] = []) =>
    run({ url: origin + MINDSPORE, ...INPUTS, retries: 0, tls }, [...FEW, ...args], files);
  const whole = { ca: 'ca.pem', certificate: 'me.pem', key: 'me.key' };
  assert.match((await attempt({})).refusal(), /No secure connection/);
  assert.match((await attempt({ ca: 'ca.pem' })).refusal(), /"tls"/);
  assert.match((await attempt(whole)).refusal(), /--client-key/);
  assert.equal(seen.requests, 0);
  assert.equal((await attempt(whole, ['--client-key', 'me.key'])).report().data.train.audited, 100);
});
