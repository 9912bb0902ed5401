import { parseAllDocuments } from 'yaml';
import type { Call, Program } from '../program';
import { callsIn } from './calls';
import { SETTINGS } from './settings';
import { literalIn, type Syntax } from './syntax';

/** Most YAML and JSON has nothing to do with training, and some of it is huge. */
const MAY_DESCRIBE_TRAINING = /_target_|class_path|max_epochs|num_train_epochs|noise_multiplier|target_epsilon/;
const JSON_STRING_OR_COMMENT = /"(?:\\.|[^"\\\n])*"|\/\/.*|\/\*[^]*?(?:\*\/|$)/g;

/** Reads a training configuration as the calls that it stands for. JSON is read as YAML, which includes it. */
export function readConfiguration(text: string, language: Syntax): Program {
  const { found, unparsed } = MAY_DESCRIBE_TRAINING.test(text) ? parse(text, language) : { found: [], unparsed: [] };
  const named = found.filter((call) => call.name !== SETTINGS);
  return {
    text,
    calls: named.length > 0 ? found : [],
    imports: [...new Set(named.map((call) => call.callee).filter(Boolean))],
    unparsed,
    literal: (value) => literalIn(language, value),
  };
}

function parse(original: string, syntax: Syntax): { found: Call[]; unparsed: number[] } {
  const text = syntax === 'json' ? original.replace(JSON_STRING_OR_COMMENT, blankIfComment) : original;
  try {
    const documents = parseAllDocuments(text, { prettyErrors: false, uniqueKeys: false });
    return {
      found: documents.flatMap((document) => callsIn({ text, syntax, document })),
      // One slip sets off many errors.
      unparsed: documents.flatMap(({ errors }) => errors.at(0)?.pos[0] ?? []),
    };
  } catch (error) {
    // Nesting or a chain of references too deep for the stack is no training configuration.
    if (error instanceof RangeError) return { found: [], unparsed: [0] };
    throw error;
  }
}

function blankIfComment(match: string): string {
  return match.startsWith('"') ? match : match.replace(/[^\r\n]/g, ' ');
}
