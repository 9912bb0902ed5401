import { downstreamOf, type Net, type Op } from '../net/net';
import { asTraced, type Trace } from '../net/trace';
import { Backward, type Rule } from './backward';
import { FLAT, RULES } from './rules';

export interface GradientRequest {
  /** The tensor to differentiate. One that is no scalar is summed, with the weights of the seed if there is one. */
  of: string;
  /** Inputs, weights or inner tensors. */
  wrt: string[];
  /** Add an input, shaped like `of`, that weighs its elements: a one-hot row picks a class. */
  seeded?: boolean;
  /** A tensor of the net that weighs them instead, and counts as a constant. */
  arriving?: string;
  /** Replacements for rules of the table, as guided backpropagation needs. */
  rules?: Record<string, Rule>;
  /** Set this for any device but the CPU. */
  portable?: boolean;
}

export interface Gradients {
  /** Its outputs are those of the original net, then the gradients. It can be differentiated in its turn. */
  net: Net;
  /** In the order of `wrt`. */
  gradients: string[];
  /** The name of the added input. */
  seed: string | undefined;
}

/** Reverse-mode differentiation, from one graph of standard operators to another. */
export function differentiate(
  net: Net,
  trace: Trace,
  { of, wrt, seeded, arriving: given, rules, portable = false }: GradientRequest,
): Gradients {
  const b = new Backward(asTraced(net, trace), trace, portable);
  const carries = ({ type, outputs }: Op): boolean =>
    !FLAT.has(type) && outputs.some((name) => trace.get(name)?.isFloat);
  const varying = downstreamOf(net, wrt, carries);
  const seed = seeded ? b.input('seed', 'float32', b.dims(of)) : undefined;
  const arriving = new Map([[of, given ?? seed ?? b.filledLike(of, 1)]]);

  for (const op of net.ops.toReversed()) {
    const gs = op.outputs.map((name) => arriving.get(name));
    const wanted = op.inputs.map((name) => varying.has(name) && trace.get(name)?.isFloat === true);
    if (!gs.some(Boolean) || !carries(op) || !wanted.includes(true)) continue;
    const rule = rules?.[op.type] ?? (Object.hasOwn(RULES, op.type) ? RULES[op.type] : b.refuse(op));
    rule({ b, op, x: op.inputs[0], y: op.outputs[0], g: gs[0] ?? '', gs, wanted }).forEach((gradient, position) => {
      const name = op.inputs[position];
      if (!gradient || !wanted[position]) return;
      const earlier = arriving.get(name);
      arriving.set(name, earlier ? b.add(earlier, gradient) : gradient);
    });
  }

  const gradients = wrt.map((name) =>
    b.op('Identity', [arriving.get(name) ?? b.filledLike(name, 0)], {}, b.freshName(`d(${name})`)),
  );
  return { net: b.build([...net.outputs, ...gradients]), gradients, seed };
}
