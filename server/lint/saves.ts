import { argumentOf, callOf, textOf } from './arguments';
import type { Call, Program, Value } from './program';
import type { SavePoint } from './rule';

/** Functions that write a model, with the name and place of their file argument. */
const WRITERS: [callee: RegExp, name: string, position: number][] = [
  [/^torch\.onnx\.export$/, 'f', 2],
  [/^torch\.(?:jit\.)?save$/, 'f', 1],
  [/^onnx(?:mltools\.utils)?\.save(?:_model)?$/, 'f', 1],
  [/^(?:pickle|_pickle|cloudpickle|dill|skops\.io)\.dump$/, 'file', 1],
  [/^(?:sklearn\.externals\.)?joblib\.dump$/, 'filename', 1],
  [/^safetensors\.\w+\.save_(?:file|model)$/, 'filename', 1],
  [/^mindspore\.(?:\w+\.)*save_checkpoint$/, 'ckpt_file_name', 1],
  [/^tf2onnx\.convert\.from_/, 'output_path', Infinity],
];
/** Every name above and below has one of these in it. Most calls have none, and need no further look. */
const MAY_WRITE = /export|save|dump|write|onnx/;
const WRITING_METHOD = /^(?:save_model|save_pretrained|save_checkpoint|save_weights|to_onnx)$/;
const MODEL_FILE = /\.(?:onnx|keras|h5)$/i;
const MODEL_LIBRARY = /^(?:sklearn|xgboost|lightgbm|catboost|imblearn)\b/;

export function savePoints({ calls, imports }: Program): SavePoint[] {
  const trainsEstimators = imports.some((name) => MODEL_LIBRARY.test(name));
  const saves = new Map<number, SavePoint>();
  for (const call of calls) {
    const file = fileWrittenBy(call);
    if (!file || (call.name === 'dump' && !trainsEstimators)) continue;
    saves.set(call.span.start, { span: call.span, path: pathOf(file) });
  }
  return [...saves.values()];
}

function fileWrittenBy(call: Call): Value | undefined {
  const { callee, name, receiver, positional } = call;
  if (!MAY_WRITE.test(callee || name)) return undefined;
  const writer = callee === '' ? undefined : WRITERS.find(([pattern]) => pattern.test(callee));
  if (writer) return argumentOf(call, writer[1], writer[2])?.value;
  const first = positional[0]?.value ?? [...call.keywords.values()][0]?.value;
  if (callee === '' && receiver && WRITING_METHOD.test(name)) return first;
  if (name === 'save' && MODEL_FILE.test(textOf(first) ?? '')) return first;
  return /^write(?:_bytes)?$/.test(name) &&
    callOf(first)?.name === 'SerializeToString' &&
    !/tfrecord/i.test(callOf(receiver)?.name ?? '')
    ? receiver
    : undefined;
}

function pathOf(file: Value): string | undefined {
  const opened = callOf(file);
  if (opened?.name !== 'open') return textOf(file);
  return textOf(opened.callee === '' ? opened.receiver : opened.positional[0]?.value);
}
