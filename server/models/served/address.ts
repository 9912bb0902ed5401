import { InputError } from '../../protocol/errors';

export interface Address {
  protocol: 'v2' | 'tensorflow' | 'mindspore';
  /** Where records go. */
  predict: URL;
  /** Where the server describes the model, if it can. */
  metadata?: URL;
}

const FORMS =
  'Give …/v2/models/NAME (KServe, Triton), …/v1/models/NAME:predict (TensorFlow Serving) or …/model/NAME:METHOD (MindSpore Serving).';

/** Messages never quote the address, which may hold a password or a key. */
export function addressOf(file: string, text: string): Address {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new InputError(file, 'Its "url" is no HTTP or HTTPS address.', FORMS);
  if (url.username || url.password) {
    const remedy = "Remove them, and put the token in TELLTALE_TOKEN or in the editor's secret storage.";
    throw new InputError(file, 'Its "url" holds a user name or a password.', remedy);
  }
  const path = url.pathname.replace(/\/$/, '');
  const at = (pathname: string): URL => Object.assign(new URL(url), { pathname });
  const v2 = /^(.*\/v2\/models\/[^/]+(?:\/versions\/[^/]+)?)(?:\/infer)?$/.exec(path)?.[1];
  if (v2) return { protocol: 'v2', predict: at(`${v2}/infer`), metadata: at(v2) };
  const v1 = /^(.*\/v1\/models\/[^/:]+(?:\/(?:versions|labels)\/[^/:]+)?)(?::predict)?$/.exec(path)?.[1];
  if (v1) return { protocol: 'tensorflow', predict: at(`${v1}:predict`), metadata: at(`${v1}/metadata`) };
  if (/\/model\/[^/:]+(?:\/version\/\d+)?:[^/:]+$/.test(path)) return { protocol: 'mindspore', predict: at(path) };
  throw new InputError(file, 'Its "url" fits no protocol that Telltale knows.', FORMS);
}

export function isLoopback({ hostname }: URL): boolean {
  return /^(?:localhost|\[::1\]|127(?:\.\d+){3})$/.test(hostname);
}
