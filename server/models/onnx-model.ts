import { dirname } from 'node:path';
import { toBinary } from '@bufbuild/protobuf';
import { ModelProtoSchema, TensorProto_DataType as DataType, type GraphProto, type ValueInfoProto } from 'onnx-buf';
import type { FileDigest } from '../data/files';
import { cutZipMaps, fitVersions, keepOnlyOutput, usesHalfPrecision, widenHalfInputs } from '../graph/adapt';
import { readModelFile } from '../graph/model-file';
import {
  FEED_TYPES,
  FLOAT_TYPES,
  graphClasses,
  metadataClasses,
  producerOf,
  realInputs,
  tensorInfo,
  vocabularyOf,
  type TensorInfo,
} from '../graph/signature';
import { InputError } from '../protocol/errors';
import { DEFENCE_KEY } from '../protocol/protection';
import { quoted } from '../protocol/wording';
import type { Feed, Program } from '../runtime/session';
import type { Origin } from './origin';

export interface ModelInput {
  name: string;
  type: Feed['type'];
  /** Batch first. Null for a free dimension; undefined when the model declares no shape. */
  dims: (number | null)[] | undefined;
  /** For text: the categories that the model knows. */
  vocabulary: Set<string> | undefined;
}

export interface OnnxModel {
  file: string;
  files: FileDigest[];
  /** Missing for an endpoint and for saved predictions, which have no graph. */
  program?: Program;
  inputs: ModelInput[];
  outputName: string;
  /** Output values a record, where the graph says. */
  width: number | undefined;
  /** The labels that the graph gives its outputs. */
  classes: string[] | undefined;
  /** Names for its outputs, from the model's metadata. */
  classNames: string[] | undefined;
  /** What its metadata says of the protection that it went through, unread. */
  defenceRecord?: string;
  /** The operator that computes the output. */
  lastOperator: string | undefined;
  halfPrecision: boolean;
  /** For a checkpoint that Python converted. */
  origin?: Origin;
}

export type GraphModel = OnnxModel & { program: Program };

/** For work that cannot be done without the graph. */
export function programOf({ file, program }: OnnxModel): Program {
  if (program) return program;
  throw new InputError(file, 'This needs the model itself, and only its answers are at hand.', 'Use its checkpoint.');
}

export async function loadOnnxModel(file: string, outputName?: string): Promise<GraphModel> {
  const { model, graph, files } = await readModelFile(file);
  const classes = graphClasses(graph);
  cutZipMaps(graph);
  widenHalfInputs(graph);
  fitVersions(model);
  const inputs = realInputs(graph).map((input) => describeInput(file, graph, input));
  if (inputs.length === 0)
    throw new InputError(file, 'The model has no input.', 'Export it again with an example input.');
  const output = chooseOutput(file, graph, outputName);
  const dims = tensorInfo(output)?.dims;
  const lastOperator = producerOf(graph, output.name)?.opType;
  const kept = keepOnlyOutput(graph, output);
  return {
    file,
    files,
    program: { bytes: toBinary(ModelProtoSchema, model), folder: dirname(file), output: kept },
    inputs,
    outputName: output.name,
    width: classes?.length ?? (dims?.length === 2 ? (dims[1] ?? undefined) : undefined),
    classes,
    classNames: metadataClasses(model),
    defenceRecord: model.metadataProps.find(({ key }) => key === DEFENCE_KEY)?.value,
    lastOperator,
    halfPrecision: usesHalfPrecision(graph),
  };
}

function describeInput(file: string, graph: GraphProto, input: ValueInfoProto): ModelInput {
  const info = tensorInfo(input);
  const type = info && FEED_TYPES[info.type];
  if (info && type)
    return { name: info.name, type, dims: info.dims, vocabulary: type === 'string' ? vocabularyOf(graph) : undefined };
  const problem = `Its input "${input.name}" is ${info ? `of type ${DataType[info.type]}` : 'a map or a sequence'}, which cannot be fed.`;
  throw new InputError(file, problem, 'Export the model with float, integer or string tensors as inputs.');
}

function chooseOutput(file: string, graph: GraphProto, wanted: string | undefined): ValueInfoProto {
  const names = (outputs: ValueInfoProto[]): string => quoted(outputs.map(({ name }) => name));
  if (wanted !== undefined) {
    const named = graph.output.find((output) => output.name === wanted && tensorInfo(output));
    if (named) return named;
    throw new InputError(file, `It has no output "${wanted}".`, `Set "outputName" to one of ${names(graph.output)}.`);
  }
  const holdsScores = (info: TensorInfo | undefined): boolean => info !== undefined && FLOAT_TYPES.includes(info.type);
  const scores = graph.output.filter((output) => holdsScores(tensorInfo(output)));
  if (scores.length === 1) return scores[0];
  if (scores.length === 0) {
    const remedy = 'Export it with its probabilities or logits as an output.';
    throw new InputError(file, `Its outputs (${names(graph.output)}) hold labels but no scores.`, remedy);
  }
  // Logits come first because they keep what a rounded probability loses.
  for (const pattern of [/logit/i, /prob|softmax/i, /score|pred/i]) {
    const matching = scores.filter(({ name }) => pattern.test(name));
    if (matching.length === 1) return matching[0];
  }
  const remedy = 'Set "outputName" in telltale.json, or pass --output-name.';
  throw new InputError(file, `Several outputs could hold its predictions: ${names(scores)}.`, remedy);
}
