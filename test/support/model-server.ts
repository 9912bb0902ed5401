import { execFile } from 'node:child_process';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createSecureServer, type ServerOptions } from 'node:https';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { after } from 'node:test';
import { openSession } from '../../server/runtime/session';
import { WIDTH } from './blobs';
import { CLI } from './cli';

export interface Behaviour {
  /** Changes a record's scores. Undefined is an error for that record. */
  alter?(scores: number[], record: number[]): number[] | undefined;
  /** Returns true if it has dealt with the request. */
  intercept?(request: IncomingMessage, response: ServerResponse, number: number): boolean;
  tls?: ServerOptions;
}

/** A stand-in on loopback that runs an ONNX model of `blobs` behind all three protocols. */
export async function serveModel(bytes: Uint8Array, output: string, { alter, intercept, tls }: Behaviour = {}) {
  const session = await openSession({ bytes, folder: '', output }, 'cpu');
  const seen = { requests: 0, open: 0, mostOpen: 0, base64: 0 };
  const score = async (values: number[]) => {
    const records = values.length / WIDTH;
    const all = [
      ...(await session.run({ input: { type: 'float32', dims: [records, WIDTH], data: Float32Array.from(values) } })),
    ];
    return Array.from({ length: records }, (_, at) => {
      const scores = all.slice(3 * at, 3 * at + 3);
      return alter ? alter(scores, values.slice(at * WIDTH, (at + 1) * WIDTH)) : scores;
    });
  };
  const decode = ({ x }: { x: number[] | { b64: string } }) => {
    if (Array.isArray(x)) return x;
    seen.base64++;
    return [...new Float32Array(Uint8Array.from(Buffer.from(x.b64, 'base64')).buffer)];
  };
  const answer = async (url: string, body: string): Promise<[number, unknown]> => {
    if (url === '/v2/models/m') return [200, { inputs: [{ name: 'x', datatype: 'FP32', shape: [-1, WIDTH] }] }];
    if (url === '/v1/models/m/metadata') {
      const x = { dtype: 'DT_FLOAT', tensor_shape: { dim: [{ size: '-1' }, { size: `${WIDTH}` }] } };
      return [200, { metadata: { signature_def: { signature_def: { serving_default: { inputs: { x } } } } } }];
    }
    if (url === '/v2/models/m/infer') {
      const scores = await score(JSON.parse(body).inputs[0].data);
      return scores.includes(undefined)
        ? [400, { error: 'bad record' }]
        : [200, { outputs: [{ name: 'y', data: scores.flat() }] }];
    }
    if (url === '/v1/models/m:predict')
      return [
        200,
        { predictions: (await score(JSON.parse(body).instances.flat())).map((y) => y ?? ['NaN', 'NaN', 'NaN']) },
      ];
    if (url !== '/model/m/version/2:classify') return [200, { error_msg: 'servable is not available' }];
    const scores = await score(JSON.parse(body).instances.flatMap(decode));
    return [200, { instances: scores.map((y) => (y ? { y } : { error_msg: 'Preprocess Failed' })) }];
  };
  const handle = async (request: IncomingMessage, response: ServerResponse) => {
    seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
    const body = await text(request);
    const number = ++seen.requests;
    const reply = intercept?.(request, response, number)
      ? undefined
      : await answer(request.url?.split('?')[0] ?? '', body);
    seen.open--;
    if (reply) response.writeHead(reply[0]).end(JSON.stringify(reply[1]).replaceAll('"NaN"', 'NaN'));
  };
  const server = tls ? createSecureServer(tls) : createServer();
  server.on('request', (request, response) => void handle(request, response));
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  after(() => server.close().closeAllConnections());
  return { origin: `${tls ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`, seen };
}

/** Runs the command line without blocking the servers of this process. */
export function telltaleAsync(cwd: string, args: string[], env: NodeJS.ProcessEnv = {}) {
  const options = { cwd, env: { ...process.env, TELLTALE_TOKEN: '', ...env }, maxBuffer: 1 << 28 };
  return new Promise<{ status: unknown; stdout: string; stderr: string }>((resolve) =>
    execFile(process.execPath, [CLI, ...args], options, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );
}
