import * as http from 'node:http';
import * as https from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, InputError } from '../../protocol/errors';

export interface ConnectionOptions {
  /** The endpoint's description, for messages. */
  file: string;
  url: URL;
  token: string | undefined;
  tokenHeader: string | undefined;
  tls: { ca?: Buffer; cert?: Buffer; key?: Buffer };
  /** In seconds. */
  timeout: number;
  retries: number;
}

/** A request that got no usable answer. Its message is Telltale's own wording, and so may go in a report. */
export class RequestFailure extends Error {
  constructor(
    message: string,
    /** `records`: something in the batch may be at fault. `server`: the records had no part in it. */
    readonly blame: 'records' | 'server',
    /** The server's words. They may quote a record, so they never go in a report. */
    readonly detail = '',
  ) {
    super(message);
  }
}

interface Reply {
  status: number;
  retryAfter: string | undefined;
  text: string;
}

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 60_000;
const LARGEST_REPLY = 2 ** 28;
const TLS_FAULT = /CERT|SSL|TLS|SELF_SIGNED|UNABLE_TO_|EPROTO/;
const TLS_REMEDY = 'Name its authority in "tls" → "ca", and give a client certificate and key if it asks for one.';

/** JSON over HTTP with one origin. It follows no redirect. */
export class Connection {
  private readonly agent: http.Agent;
  private readonly closed = new AbortController();
  /** A server that asks one request to wait is asking them all. */
  private resumeAt = 0;

  constructor(private readonly options: ConnectionOptions) {
    const { url, tls } = options;
    // MindSpore Serving, when it verifies clients, fails every handshake that tries to resume a session.
    this.agent =
      url.protocol === 'https:'
        ? new https.Agent({ keepAlive: true, maxCachedSessions: 0, ...tls })
        : new http.Agent({ keepAlive: true });
  }

  /** A GET with no body, else a POST. `isSuspect` says that the body has met errors before, so that one more is no surprise. */
  async exchange(url: URL, body?: string, isSuspect = false): Promise<unknown> {
    for (let attempt = 0; ; attempt++) {
      while (this.resumeAt > Date.now()) await this.pause(this.resumeAt - Date.now());
      const reply = await this.send(url, body).catch((error: unknown) => this.failureOf(error));
      if (!(reply instanceof RequestFailure) && reply.status < 300) return this.parse(reply.text);
      const failure = reply instanceof RequestFailure ? reply : this.refusalOf(reply, body !== undefined);
      const mayPass = failure.blame === 'server' || (!isSuspect && 'status' in reply && reply.status === 500);
      if (!mayPass || attempt >= this.options.retries) throw failure;
      const asked = reply instanceof RequestFailure ? NaN : waitOf(reply.retryAfter);
      if (asked >= 0) this.resumeAt = Math.max(this.resumeAt, Date.now() + Math.min(asked, LONGEST_PAUSE_MS));
      else await this.pause(Math.min(FIRST_PAUSE_MS * 2 ** attempt * (0.5 + Math.random()), LONGEST_PAUSE_MS));
    }
  }

  /** The server's words, short and without the secrets that it may echo. */
  redacted(text: string): string {
    const { token, url } = this.options;
    const secrets = [token, token && encodeURIComponent(token), url.search.slice(1), ...url.searchParams.values()];
    const clean = secrets.reduce<string>((rest, secret) => (secret ? rest.replaceAll(secret, '…') : rest), text);
    return clean.replace(/\s+/g, ' ').trim().slice(0, 200);
  }

  close(): void {
    this.closed.abort();
    this.agent.destroy();
  }

  private async pause(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.closed.signal });
  }

  private send(url: URL, body: string | undefined): Promise<Reply> {
    const { token, tokenHeader, timeout } = this.options;
    const headers = {
      accept: 'application/json',
      ...(body !== undefined && { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) }),
      ...(token && (tokenHeader ? { [tokenHeader]: token } : { authorization: `Bearer ${token}` })),
    };
    const signal = AbortSignal.timeout(Math.ceil(1000 * timeout));
    const options = { method: body === undefined ? 'GET' : 'POST', headers, agent: this.agent, signal };
    return new Promise((resolve, reject) => {
      this.closed.signal.throwIfAborted();
      const request = (url.protocol === 'https:' ? https : http).request(url, options, (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        response.on('error', reject);
        response.on('data', (chunk: Buffer) => {
          chunks.push(chunk);
          if ((size += chunk.length) > LARGEST_REPLY) request.destroy(Object.assign(new Error(), { code: 'EMSGSIZE' }));
        });
        response.on('end', () => {
          const text = Buffer.concat(chunks).toString();
          resolve({ status: response.statusCode ?? 0, retryAfter: response.headers['retry-after'], text });
        });
      });
      request.on('error', reject).end(body);
    });
  }

  private failureOf(error: unknown): RequestFailure {
    const { file, url, timeout } = this.options;
    const code = codeOf(error) ?? 'unknown cause';
    if (TLS_FAULT.test(code))
      throw new InputError(file, `No secure connection to ${url.origin} could be made (${code}).`, TLS_REMEDY);
    if (code === 'ERR_INVALID_CHAR')
      throw new InputError(file, 'The token holds a character that HTTP does not allow.', 'Copy it again.');
    return new RequestFailure(code === 'ABORT_ERR' ? `no answer in ${timeout} s` : `no connection (${code})`, 'server');
  }

  private refusalOf({ status, text }: Reply, sentRecords: boolean): RequestFailure {
    const { file, url } = this.options;
    const fatal = (what: string, remedy: string): InputError =>
      new InputError(file, `${url.origin} ${what} (HTTP ${status}).`, remedy);
    if (status < 400) throw fatal('redirects, which Telltale never follows', 'Give the final address in "url".');
    if (status === 401 || status === 403)
      throw fatal('denies access', "Put a valid token in TELLTALE_TOKEN, or in the editor's secret storage.");
    if (status === 404 && sentRecords) throw fatal('has no such model', 'Check its name and version in "url".');
    // Servers answer 500 to a record that the model raises an error on.
    return new RequestFailure(
      `HTTP ${status}`,
      status === 429 || status > 500 ? 'server' : 'records',
      this.redacted(text),
    );
  }

  private parse(text: string): unknown {
    // TensorFlow Serving and Python write NaN and Infinity bare, which is no JSON.
    const mended = /NaN|Infinity/.test(text)
      ? text.replace(
          /"[^"\\]*(?:\\.[^"\\]*)*"|NaN|Infinity/g,
          (word) => ({ NaN: 'null', Infinity: '1e999' })[word] ?? word,
        )
      : text;
    try {
      return JSON.parse(mended);
    } catch {
      throw new RequestFailure('an answer that is not JSON', 'server', this.redacted(text));
    }
  }
}

/** Retry-After in milliseconds, from seconds or a date; NaN if there is none. */
function waitOf(header = ''): number {
  return /^\d+$/.test(header) ? 1000 * Number(header) : Math.max(0, Date.parse(header) - Date.now());
}
