import { dirname, resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import { digestFile, readWhole } from '../../data/files';
import { modelWithoutGraph, readDescription } from '../../models/description';
import { addressOf, isLoopback } from '../../models/served/address';
import { Connection } from '../../models/served/connection';
import { Endpoint } from '../../models/served/endpoint';
import { EndpointFile } from '../../protocol/descriptions';
import { codeOf, InputError } from '../../protocol/errors';
import type { Opening } from '../model/open';
import { servedTarget } from './served';
import type { Subject } from './subject';

export type EndpointOpening = Opening & { token?(origin: string): Promise<string | undefined> };

/** The name is fixed, so that a file from a cloned repository cannot have another variable sent. */
const TOKEN_VARIABLE = 'TELLTALE_TOKEN';

/** Nothing is sent, and no secret is read, until the user has agreed. */
export async function openEndpoint(opening: EndpointOpening): Promise<Subject> {
  const { request, settings, permit, progress } = opening;
  const file = request.checkpoint;
  const description = readDescription(file, EndpointFile);
  const address = addressOf(file, description.url);
  const url = address.predict;
  const { tls = {} } = description;
  const [ca, cert, ownKey] = [tls.ca, tls.certificate, tls.key].map((path) => path && resolve(dirname(file), path));
  const key = settings.clientKey ?? ownKey;
  if (Boolean(key) !== Boolean(cert))
    throw new InputError(
      file,
      'A client certificate and its key go together.',
      'Give both under "tls", or the key with --client-key.',
    );
  if ((ca || cert) && url.protocol !== 'https:')
    throw new InputError(
      file,
      'It has "tls" settings, and its "url" is not HTTPS.',
      'Start the address with https://.',
    );
  // --allow-host names no key, so it is no consent to using one that a file chose.
  if (key && request.granted?.hosts?.length && !request.overrides?.clientKey)
    throw new InputError(
      file,
      `Auditing it signs in to ${url.origin} with ${key}.`,
      'Pass that file as --client-key to agree.',
    );

  const fromEnvironment = process.env[TOKEN_VARIABLE]?.trim() || undefined;
  const secrets = [fromEnvironment && TOKEN_VARIABLE, cert, key].filter((secret) => secret !== undefined);
  await permit({ kind: 'host', file, origin: url.origin, secrets });
  const token = (await opening.token?.(url.origin)) ?? fromEnvironment;
  if (token && url.protocol !== 'https:' && !isLoopback(url))
    throw new InputError(
      file,
      `The token would travel to ${url.origin} unencrypted.`,
      'Use HTTPS, or remove the token.',
    );

  const [authority, certificate, privateKey] = [ca, cert, key].map((path) => (path ? readWhole(path) : undefined));
  const pems = { ca: authority, cert: certificate, key: privateKey };
  try {
    createSecureContext(pems);
  } catch (error) {
    const remedy = 'Give a certificate and its own key, both as PEM, with no passphrase.';
    throw new InputError(file, `Its client certificate or key cannot be used (${codeOf(error)}).`, remedy);
  }
  const { tokenHeader, timeout, retries } = description;
  const connection = new Connection({ file, url, token, tokenHeader, tls: pems, timeout, retries });
  const endpoint = new Endpoint(file, description, address, connection, settings.outputName ?? description.outputName);
  try {
    progress(`Calling ${url.origin}`);
    const model = modelWithoutGraph([await digestFile(file)], { inputs: await endpoint.inputs() });
    return {
      model,
      found: {},
      target: (sets, options) => servedTarget(model, endpoint, sets, options),
      release: () => connection.close(),
    };
  } catch (error) {
    connection.close();
    throw error;
  }
}
