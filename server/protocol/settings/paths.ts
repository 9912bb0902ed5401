import * as z from 'zod';

const PATHS = new Set<unknown>();

/** A setting that names a file or a folder. It is stored relative to telltale.json, and used as an absolute path. */
export function pathSetting(description: string): z.ZodString {
  const schema = z.string().min(1).describe(`${description} Relative to this file.`);
  PATHS.add(schema);
  return schema;
}

export function isPathSetting(schema: z.ZodOptional): boolean {
  return PATHS.has(schema.unwrap());
}
