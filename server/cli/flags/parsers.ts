import { InvalidArgumentError } from 'commander';
import type * as z from 'zod';

/** Holds a flag to the same rule as the setting that it stands for. */
export function numberIn(schema: z.ZodType<number | undefined>): (text: string) => number | undefined {
  return (text) => {
    const { data, error } = schema.safeParse(text.trim() === '' ? NaN : Number(text));
    if (error) throw new InvalidArgumentError(`${error.issues[0].message}.`);
    return data;
  };
}

export function commaList(text: string, earlier: string[] = []): string[] {
  const items = text.split(',').map((item) => item.trim());
  if (items.includes('')) throw new InvalidArgumentError('Give one or more names, with commas between them.');
  return [...earlier, ...items];
}
