import { fromBinary } from '@bufbuild/protobuf';
import { ModelProtoSchema, type GraphProto, type ModelProto } from 'onnx-buf';
import { readWhole, sha256Of, type FileDigest } from '../data/files';
import { LIMITS, tooDeeplyNested } from '../data/limits';
import { InputError, messageOf } from '../protocol/errors';
import { digestExternalWeights } from './external-weights';

export interface ModelFile {
  model: ModelProto;
  graph: GraphProto;
  /** The checkpoint as it was read, then its external weights. */
  files: FileDigest[];
}

export async function readModelFile(file: string): Promise<ModelFile> {
  const bytes = readWhole(file);
  const model = parse(file, bytes);
  // Protobuf has no end marker, but the opsets are written after the graph: a file cut between the two lacks them.
  if (!model?.graph || model.graph.output.length === 0 || model.opsetImport.length === 0) throw notOnnx(file, bytes);
  const weights = await digestExternalWeights(file, model);
  return {
    model,
    graph: model.graph,
    files: [{ path: file, sha256: sha256Of(bytes), bytes: bytes.length }, ...weights],
  };
}

function parse(file: string, bytes: Uint8Array): ModelProto | undefined {
  try {
    return fromBinary(ModelProtoSchema, bytes, { recursionLimit: LIMITS.nesting });
  } catch (error) {
    if (messageOf(error).includes('recursion depth of')) throw tooDeeplyNested(file);
    return undefined;
  }
}

function notOnnx(file: string, bytes: Buffer): InputError {
  if (bytes[0] === 0x08)
    return new InputError(file, 'This ONNX file is cut short or damaged.', 'Export or copy it again.');
  const isPython = bytes[0] === 0x80 || bytes.toString('latin1', 0, 2) === 'PK';
  const problem = `It is not an ONNX model${isPython ? ', but looks like a pickle or a PyTorch checkpoint' : ''}.`;
  return new InputError(file, problem, 'Export the model to ONNX with torch.onnx.export, skl2onnx or tf2onnx.');
}
