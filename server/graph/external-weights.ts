import { existsSync, realpathSync } from 'node:fs';
import { dirname, join, win32 } from 'node:path';
import type { AttributeProto, GraphProto, ModelProto, TensorProto } from 'onnx-buf';
import { digestFile, type FileDigest } from '../data/files';
import { noteLending } from '../data/versions';
import { InputError } from '../protocol/errors';
import { isInside } from '../protocol/inside';
import { count } from '../protocol/wording';

/** Every model passes through here before anything reads a file that it names. */
export async function digestExternalWeights(file: string, model: ModelProto): Promise<FileDigest[]> {
  const weights = [...neededSizes(file, model)].map(([location, needed]) => ({ path: pathOf(file, location), needed }));
  return Promise.all(
    weights.map(async ({ path, needed }) => {
      const digest = await digestFile(path);
      noteLending(path);
      if (digest.bytes >= needed) return digest;
      const problem = `The weights are cut short: the model needs ${count(needed)} bytes, and there are ${count(digest.bytes)}.`;
      throw new InputError(path, problem, 'Export or copy the file again.');
    }),
  );
}

/** Each weight file's name, and the size that it must at least have. */
function neededSizes(file: string, model: ModelProto): Map<string, number> {
  const needed = new Map<string, number>();
  for (const { externalData } of tensorsOfModel(model)) {
    const entries = Object.fromEntries(externalData.map(({ key, value }) => [key, value]));
    const { location, offset = '0', length = '0' } = entries;
    if (location === undefined) continue;
    // Of two locations, the runtime might take the one that was not checked.
    if (Object.keys(entries).length < externalData.length || !/^\d+ \d+$/.test(`${offset} ${length}`))
      throw new InputError(file, 'Its list of external weights is damaged.', 'Export or copy it again.');
    needed.set(location, Math.max(needed.get(location) ?? 0, Number(offset) + Number(length)));
  }
  return needed;
}

function pathOf(file: string, location: string): string {
  const outside = (how: string): InputError =>
    new InputError(file, `It names weights outside its own folder (${how}).`, 'Put the weights beside the model.');
  // Any ".." is refused, since after a link it leads elsewhere than it seems to.
  if (win32.parse(location).root !== '' || location.split(/[\\/]/).includes('..')) throw outside(`"${location}"`);
  const path = join(dirname(file), location);
  if (!existsSync(path)) {
    const remedy = 'Copy that file into the same folder as the model.';
    throw new InputError(file, `Its weights file "${location}" is missing.`, remedy);
  }
  // The Hugging Face cache links both the model and its weights into one other folder.
  const real = realpathSync(path);
  if (isInside(realpathSync(dirname(file)), real) || dirname(real) === dirname(realpathSync(file))) return path;
  throw outside(`"${location}" is a link`);
}

function tensorsOfModel({ graph, functions, trainingInfo }: ModelProto): TensorProto[] {
  const graphs = [graph, ...trainingInfo.flatMap(({ initialization, algorithm }) => [initialization, algorithm])];
  const attributes = functions.flatMap(({ node, attributeProto }) => [
    ...attributeProto,
    ...node.flatMap(({ attribute }) => attribute),
  ]);
  return [...graphs.flatMap(tensorsOfGraph), ...attributes.flatMap(tensorsOfAttribute)];
}

function tensorsOfGraph(graph: GraphProto | undefined): TensorProto[] {
  if (!graph) return [];
  return [
    ...graph.initializer,
    ...graph.sparseInitializer.flatMap(partsOf),
    ...graph.node.flatMap(({ attribute }) => attribute.flatMap(tensorsOfAttribute)),
  ];
}

function tensorsOfAttribute({ t, tensors, sparseTensor, sparseTensors, g, graphs }: AttributeProto): TensorProto[] {
  return [
    ...(t ? [t] : []),
    ...tensors,
    ...[sparseTensor, ...sparseTensors].flatMap(partsOf),
    ...[g, ...graphs].flatMap(tensorsOfGraph),
  ];
}

function partsOf(sparse: AttributeProto['sparseTensor']): TensorProto[] {
  return [sparse?.values, sparse?.indices].filter((tensor) => tensor !== undefined);
}
