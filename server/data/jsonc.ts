import { parse, type ParseError } from 'jsonc-parser';
import { nestsTooDeeply, tooDeeplyNested } from './limits';

/** JSON with comments and trailing commas. Faults of syntax are added to `errors`. */
export function parseJsonc(file: string, text: string, errors: ParseError[], allowEmptyContent = false): unknown {
  try {
    const json: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent });
    if (!nestsTooDeeply(json)) return json;
  } catch (error) {
    // The parser recurses, and can run out of stack first.
    if (!(error instanceof RangeError)) throw error;
  }
  throw tooDeeplyNested(file);
}
