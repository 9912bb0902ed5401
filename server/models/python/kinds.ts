import { closeSync, openSync, readSync } from 'node:fs';
import { extname } from 'node:path';
import { requireFile } from '../../data/files';
import { AMBIGUOUS_CHECKPOINTS, PYTHON_CHECKPOINTS } from '../../protocol/checkpoints';

/** Whether a checkpoint is for the helper to read. A file called .onnx never is, nor is ONNX under another name. */
export function needsPython(file: string): boolean {
  const extension = extname(file).slice(1).toLowerCase();
  if (extension === 'onnx') return false;
  requireFile(file);
  const head = Buffer.alloc(9);
  const descriptor = openSync(file, 'r');
  try {
    readSync(descriptor, head);
  } finally {
    closeSync(descriptor);
  }
  // A safetensors file starts with a length, which can look like ONNX's first field.
  if (head[0] === 0x08 && !(head[7] === 0 && head.toString('latin1', 8) === '{')) return false;
  const isPickleOrArchive = head[0] === 0x80 || /\.(?:pth\.tar|(?:pkl|joblib)\.\w+)$/i.test(file);
  return isPickleOrArchive || [...PYTHON_CHECKPOINTS, ...AMBIGUOUS_CHECKPOINTS, 'hdf5', 'sav'].includes(extension);
}
