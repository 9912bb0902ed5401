import type { Net } from '../graph/net/net';
import type { TrainingStep } from './step';

/** The name, in an unrolled net, of an input that each step has for itself. */
export function inStep(name: string, step: number): string {
  return `${name}@${step}`;
}

/**
 * Several steps in one graph, whose outputs are those of the last. Every run copies all the weights and their state out
 * of the runtime, which for a small model costs as much as the step itself.
 */
export function unrolled({ net, state, rows, scalars }: TrainingStep, steps: number): Net {
  const carried = new Map(state.map(({ name, next }) => [name, next]));
  const own = new Set([rows, ...scalars, ...net.ops.flatMap(({ outputs }) => outputs)]);
  const renamed = (name: string, step: number): string => {
    const next = carried.get(name);
    if (next !== undefined) return step === 0 ? name : inStep(next, step - 1);
    return name !== '' && own.has(name) ? inStep(name, step) : name;
  };
  const eachStep = <T>(make: (step: number) => T[]): T[] =>
    Array.from({ length: steps }, (_, step) => make(step)).flat();
  return {
    ...net,
    inputs: [
      ...net.inputs.filter(({ name }) => !own.has(name)),
      ...eachStep((step) =>
        net.inputs.flatMap((input) => (own.has(input.name) ? [{ ...input, name: inStep(input.name, step) }] : [])),
      ),
    ],
    outputs: net.outputs.map((name) => inStep(name, steps - 1)),
    ops: eachStep((step) =>
      net.ops.map((op) => ({
        ...op,
        inputs: op.inputs.map((name) => renamed(name, step)),
        outputs: op.outputs.map((name) => renamed(name, step)),
      })),
    ),
  };
}
