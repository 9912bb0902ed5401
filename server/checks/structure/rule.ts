import type { CheckFinding } from '../../protocol/report';
import { STRUCTURE_IDS, type StructureMetrics, type StructureName } from '../../protocol/structure';
import type { Check, CheckContext, CheckOutput } from '../check';

export type Assessment<Name extends StructureName> =
  | (CheckFinding & Pick<CheckOutput, 'evidence' | 'byMember' | 'details'> & { metrics: StructureMetrics[Name] })
  | { cannot: string };

interface Rule<Name extends StructureName> extends Pick<Check, 'title' | 'irrelevance'> {
  assess(context: CheckContext): Assessment<Name> | Promise<Assessment<Name>>;
}

export const NO_MODEL_FILE = 'This cannot be assessed without the model file. Audit the checkpoint itself.';

/** A rule of statistical disclosure control, as a check. */
export function structuralCheck<Name extends StructureName>(name: Name, { assess, ...rule }: Rule<Name>): Check {
  return {
    ...rule,
    id: STRUCTURE_IDS[name],
    threat: 'The released model. This is a rule for release, not an attack.',
    needs: [],
    cost: 'quick',
    apart: true,
    async run(context) {
      const assessment = await assess(context);
      if ('cannot' in assessment) return { attacks: [], refusal: assessment.cannot };
      const { flagged, summary, remedy, ...rest } = assessment;
      return { ...rest, attacks: [], finding: { flagged, summary, remedy: flagged ? remedy : undefined } };
    },
  };
}
