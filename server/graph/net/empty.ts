import { create } from '@bufbuild/protobuf';
import { OperatorSetIdProtoSchema } from 'onnx-buf';
import type { Net } from './net';

/** The start of a net that comes from no checkpoint. `file` names it in messages. */
export function emptyNet(file: string): Net {
  const opsets = [create(OperatorSetIdProtoSchema, { version: 18n })];
  return { file, opsets, inputs: [], outputs: [], ops: [], constants: new Map() };
}
