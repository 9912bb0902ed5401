import { existsSync } from 'node:fs';
import type { Sources } from '../../models/python/conversions';
import { portablePath } from '../../project/paths';
import { InputError } from '../../protocol/errors';
import type { Settings } from '../../protocol/settings';
import { quoted } from '../../protocol/wording';
import type { Opening } from './opening';

/** What the helper sees of a checkpoint, and of the code near it, without running either. */
export interface Survey {
  format: string;
  runsCode: boolean;
  /** A state dict needs its class; a pickle may need the script that saved it. */
  needs: 'class' | 'script' | null;
  fromScript: string[];
  sources: Sources;
  /** The likeliest first. One that `fits` is seen to have every layer of the checkpoint. */
  candidates: { name: string; file: string; fits: boolean; sources: Sources }[];
}

const NAME_IT = 'Name it with --model-class and --model-source, or "modelClass" and "modelSource" in telltale.json.';

/** Settles which of the user's code builds the network, and which files may then run. */
export async function chooseModelCode(
  { needs, candidates, fromScript, sources }: Survey,
  { request: { checkpoint }, settings, project, ask }: Opening,
): Promise<{ found: Settings; sources: Sources }> {
  const { modelClass, modelSource } = settings;
  if (!needs || modelClass?.startsWith('torchvision.models.')) return { found: {}, sources };
  if (modelSource && !existsSync(modelSource))
    throw new InputError(modelSource, 'There is no such file.', 'Correct "modelSource", or remove it.');
  const place = modelSource ? portablePath(project, modelSource) : 'the workspace';
  if (candidates.length === 0) {
    if (needs === 'script') {
      const problem = `It needs ${quoted(fromScript)} from the script that saved it, and nothing in ${place} defines that.`;
      throw new InputError(
        checkpoint,
        problem,
        'Name the script with --model-source, or "modelSource" in telltale.json.',
      );
    }
    const missing = modelClass ? `"${modelClass}"` : 'a network';
    throw new InputError(checkpoint, `It holds weights alone, and nothing in ${place} defines ${missing}.`, NAME_IT);
  }

  const options = candidates.map(({ name, file, fits }) => ({
    value: `${portablePath(project, file)}:${name}`,
    label: name,
    description: `${portablePath(project, file)}${fits ? ' · its layers match' : ''}`,
  }));
  const choose = async (): Promise<Survey['candidates'][number]> => {
    if (candidates.length === 1 && (modelClass || needs === 'script')) return candidates[0];
    const problem = `It is not clear which code builds it: ${quoted(options.map(({ value }) => value))}.`;
    const unanswered = new InputError(checkpoint, problem, NAME_IT);
    const title = needs === 'class' ? 'Which class do these weights belong to?' : 'Which script saved this model?';
    try {
      const setting = needs === 'class' ? 'modelClass' : 'modelSource';
      const [answer] = await ask({ setting, title, kind: 'one', options }, unanswered);
      const chosen = candidates[options.findIndex(({ value }) => value === answer)];
      if (chosen) return chosen;
    } catch (error) {
      if (error !== unanswered) throw error;
      const fitting = candidates.length === 1 ? candidates : candidates.filter(({ fits }) => fits);
      if (fitting.length === 1) return fitting[0];
    }
    throw unanswered;
  };
  const chosen = await choose();
  return {
    found: {
      ...(needs === 'class' && !modelClass && { modelClass: chosen.name }),
      ...(!modelSource && { modelSource: chosen.file }),
    },
    sources: { ...sources, ...chosen.sources },
  };
}
