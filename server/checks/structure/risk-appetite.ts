import { parseDocument } from 'yaml';
import { bytesOf, readWhole } from '../../data/files';
import { decodeText, encodingOf } from '../../data/text';
import { InputError } from '../../protocol/errors';

export interface RiskAppetite {
  /** The fewest records that a group may hold. */
  threshold: number;
  /** The fewest records to spare beyond one for each fitted number. */
  degreesOfFreedom: number;
}

const ACRO_DEFAULTS: RiskAppetite = { threshold: 10, degreesOfFreedom: 10 };
const REMEDY = 'Give an ACRO risk-appetite file, with lines such as "safe_threshold: 10" and "safe_dof_threshold: 10".';

/** A missing threshold is refused, since a mistyped strict one must not give way to a laxer default. */
export function readRiskAppetite(file: string | undefined): RiskAppetite {
  if (file === undefined) return ACRO_DEFAULTS;
  const bytes = bytesOf(readWhole(file));
  const document = parseDocument([...decodeText(bytes, encodingOf(file, bytes))].join(''));
  const [error] = document.errors;
  if (error) throw new InputError(file, `It is not valid YAML (${error.message.split(/:?\n/)[0]}).`, REMEDY);
  const read = (key: string): number => {
    const value: unknown = document.get(key);
    if (value === undefined) throw new InputError(file, `It has no "${key}".`, REMEDY);
    if (typeof value === 'number' && Number.isFinite(value) && value >= 0) return value;
    throw new InputError(file, `Its "${key}" is not a number of 0 or more.`, REMEDY);
  };
  return { threshold: read('safe_threshold'), degreesOfFreedom: read('safe_dof_threshold') };
}
