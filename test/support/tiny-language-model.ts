import { Random } from '../../server/stats/random';
import { folderWith, type Files } from './folder';
import { DataType, onnxModel, type ModelSpec, type Node } from './onnx';

/** A token for each byte, whose id is the byte, and this one, which starts and ends a text. */
export const END_ID = 256;
export const TINY_VOCABULARY = 257;

export interface TinyOptions {
  seed?: number;
  /** Adds the inputs `past_key_values.N.key` and `.value`, and the outputs `present.N.key` and `.value`. */
  past?: boolean;
  layers?: number;
  /** An even number: there are two heads. */
  hidden?: number;
  maxTokens?: number;
  /** The deviation of the seeded weights. The default makes answers depend on the context; 0.05 suits training. */
  spread?: number;
  /** In place of seeded ones, by the names that they have in `net().constants`. */
  weights?: Record<string, ArrayLike<number>>;
  chatTemplate?: string;
}

/** A new folder that holds a GPT-2 in miniature. Its weights are `model.onnx`. */
export function tinyLanguageModel(options: TinyOptions = {}): string {
  return folderWith(tinyLanguageFiles(options));
}

export function tinyLanguageFiles(options: TinyOptions = {}): Files {
  const config = {
    architectures: ['GPT2LMHeadModel'],
    model_type: 'gpt2',
    n_positions: options.maxTokens ?? 128,
    vocab_size: TINY_VOCABULARY,
    bos_token_id: END_ID,
    eos_token_id: END_ID,
  };
  return {
    'config.json': JSON.stringify(config),
    'tokenizer.json': JSON.stringify(byteTokenizer()),
    'model.onnx': onnxModel(transformer(options)),
    ...(options.chatTemplate && { 'chat_template.jinja': options.chatTemplate }),
  };
}

function byteTokenizer(): object {
  let spare = 256;
  const isPrintable = (byte: number): boolean => (byte > 32 && byte < 127) || (byte > 160 && byte !== 173);
  const letters = Array.from({ length: 256 }, (_, byte) => String.fromCodePoint(isPrintable(byte) ? byte : spare++));
  const byteLevel = { type: 'ByteLevel', add_prefix_space: false, trim_offsets: true, use_regex: true };
  const flags = { single_word: false, lstrip: false, rstrip: false, normalized: false, special: true };
  const vocab = Object.fromEntries([...letters, '<|endoftext|>'].map((token, id) => [token, id]));
  return {
    version: '1.0',
    added_tokens: [{ id: END_ID, content: '<|endoftext|>', ...flags }],
    normalizer: null,
    pre_tokenizer: byteLevel,
    post_processor: byteLevel,
    decoder: byteLevel,
    model: { type: 'BPE', vocab, merges: [] },
  };
}

function transformer(options: TinyOptions): ModelSpec {
  const { seed = 0, past = false, layers = 1, hidden = 16, maxTokens = 128, spread = 0.3 } = options;
  const random = new Random(seed);
  const nodes: Node[] = [];
  const weights: ModelSpec['weights'] = {};
  const op = (type: string, inputs: string[], attributes = {}, output = `${type}_${nodes.length}`): string => {
    nodes.push([type, inputs, output, attributes]);
    return output;
  };
  const constant = (values: number[], dims: number[], type: DataType): string => {
    weights[`constant_${nodes.length}_${values}`] = { dims, values, type };
    return `constant_${nodes.length}_${values}`;
  };
  const ints = (...values: number[]): string => constant(values, [values.length], DataType.INT64);
  const int = (value: number): string => constant([value], [], DataType.INT64);
  const float = (value: number): string => constant([value], [], DataType.FLOAT);
  const weight = (name: string, dims: number[], fill = () => spread * random.normal()): string => {
    const seeded = Array.from({ length: dims[0] * (dims[1] ?? 1) }, fill);
    weights[name] = { dims, values: Array.from(options.weights?.[name] ?? seeded) };
    return name;
  };
  const dense = (name: string, x: string, from: number, to: number): string =>
    op('Add', [op('MatMul', [x, weight(`${name}.weight`, [from, to])]), weight(`${name}.bias`, [to], () => 0)]);
  const norm = (name: string, x: string): string =>
    op('LayerNormalization', [
      x,
      weight(`${name}.weight`, [hidden], () => 1),
      weight(`${name}.bias`, [hidden], () => 0),
    ]);

  const [length, total] = ['input_ids', 'attention_mask'].map((name) => op('Gather', [op('Shape', [name]), int(1)]));
  const queries = op('Unsqueeze', [op('Range', [op('Sub', [total, length]), total, int(1)]), ints(1)]);
  const isEarlier = op('LessOrEqual', [op('Range', [int(0), total, int(1)]), queries]);
  const isReal = op('Cast', [op('Unsqueeze', ['attention_mask', ints(1, 2)])], { to: DataType.BOOL });
  const mask = op('Where', [op('And', [isEarlier, isReal]), float(0), float(-1e9)]);

  const inputs: ModelSpec['inputs'] = { input_ids: ['N', 'T'], attention_mask: ['N', 'S'], position_ids: ['N', 'T'] };
  const inputTypes = Object.fromEntries(Object.keys(inputs).map((name) => [name, DataType.INT64]));
  const outputs = ['logits'];
  let x = op('Add', [
    op('Gather', [weight('wte', [TINY_VOCABULARY, hidden]), 'input_ids']),
    op('Gather', [weight('wpe', [maxTokens, hidden]), 'position_ids']),
  ]);
  for (let layer = 0; layer < layers; layer++) {
    const normed = norm(`h.${layer}.ln_1`, x);
    const [query, key, value] = ['query', 'key', 'value'].map((part) => {
      const split = op('Reshape', [dense(`h.${layer}.${part}`, normed, hidden, hidden), ints(0, 0, 2, hidden / 2)]);
      const heads = op('Transpose', [split], { perm: [0, 2, 1, 3] });
      if (!past || part === 'query') return heads;
      inputs[`past_key_values.${layer}.${part}`] = ['N', 2, 'P', hidden / 2];
      outputs.push(`present.${layer}.${part}`);
      return op('Concat', [`past_key_values.${layer}.${part}`, heads], { axis: 2 }, outputs.at(-1));
    });
    const products = op('MatMul', [query, op('Transpose', [key], { perm: [0, 1, 3, 2] })]);
    const attention = op('Softmax', [op('Add', [op('Mul', [products, float((hidden / 2) ** -0.5)]), mask])]);
    const mixed = op('Transpose', [op('MatMul', [attention, value])], { perm: [0, 2, 1, 3] });
    x = op('Add', [x, dense(`h.${layer}.out`, op('Reshape', [mixed, ints(0, 0, hidden)]), hidden, hidden)]);
    const wide = op('Relu', [dense(`h.${layer}.up`, norm(`h.${layer}.ln_2`, x), hidden, 4 * hidden)]);
    x = op('Add', [x, dense(`h.${layer}.down`, wide, 4 * hidden, hidden)]);
  }
  op('MatMul', [norm('ln_f', x), weight('lm_head', [hidden, TINY_VOCABULARY])], {}, 'logits');
  return { inputs, inputTypes, nodes, weights, outputs };
}
