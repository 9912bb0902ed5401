import { NoGradientError } from '../../../graph/gradient/backward';
import type { Check, CheckContext, CheckOutput } from '../../check';
import { Attacker, halfOf, type Attempt } from './attack';
import { Unsuited } from './client';
import { viewsOf } from './medium';
import { outputOf, type Inversion } from './output';
import { requireCoherent, roundOf } from './request';
import { placesOf, sceneOf, type Scene, type Truth } from './scene';
import { scoreAgainst, scoreAgainstNearest } from './scoring';
import { lengthOf, simulatedUpdate } from './simulate';
import { suppliedGradients, suppliedRound } from './supplied';
import { attacksIn, sweep, type SweepPlan } from './sweep';
import { headingOf, MOST_SHOWN } from './wording';

const USUAL_SWEEP = [1, 4, 16];
const USUAL_SECONDS = 300;
/** Of the time limit, for the client's own update when a sweep follows. */
const FIRST_SHARE = 1 / 3;
/** Below this mismatch, by any objective, the opposite sign is not tried. */
const GOOD_FIT = 0.05;
/** The opposite sign is believed if it leaves less than this share of the mismatch. */
const REVERSED_FIT = 0.8;

type Outcome = Pick<Inversion, 'rebuilt' | 'scored'>;

export const gradientInversionCheck: Check = {
  id: 'reconstruction.gradients',
  title: 'Gradient inversion',
  threat:
    "The model and one client's update, as the server in federated learning has them, and how many records the update comes from.",
  needs: [],
  cost: 'slow',
  apart: true,
  optIn: 'by-prefix',
  selfTimed: true,
  irrelevance(specimen, settings) {
    if (!specimen.graph || specimen.train.slots.length === 0) return 'It needs the model file and its records.';
    if (!specimen.graph.node.some(({ opType }) => /^(?:Gemm|MatMul|Einsum|Conv|Linear)/.test(opType)))
      return 'Only neural and linear models are trained by gradients.';
    requireCoherent(settings, specimen);
    return undefined;
  },
  async run(context) {
    try {
      return await invert(context);
    } catch (error) {
      if (error instanceof NoGradientError) return { attacks: [], refusal: error.problem };
      if (error instanceof Unsuited) return { attacks: [], refusal: error.message };
      throw error;
    }
  },
};

async function invert(context: CheckContext): Promise<CheckOutput> {
  const { specimen, settings = {}, random } = context;
  const { clientUpdate, clientCheckpoint, clientRows, knownLabels = false, gradientSweep = USUAL_SWEEP } = settings;
  const scene = await sceneOf(context);
  const { client, medium, options, drawn } = scene;
  const planned = roundOf(settings, client);
  const supplied = clientUpdate
    ? suppliedGradients(clientUpdate, client)
    : clientCheckpoint
      ? await suppliedRound(clientCheckpoint, specimen, client, planned)
      : undefined;
  const round = { ...planned, weights: supplied?.weights ?? planned.weights };
  const places = clientRows
    ? placesOf(clientRows, specimen.train)
    : Array.from({ length: round.records }, (_, at) => drawn[at % drawn.length]);
  const batch = await scene.members(places);
  const truth = supplied && !clientRows ? undefined : batch;
  const update = supplied?.update ?? (await simulatedUpdate(client, round, batch));
  if (lengthOf(update) === 0)
    throw new Unsuited(
      'The simulated update is zero, so there is nothing to invert. Try an earlier checkpoint, or other records with "clientRows".',
    );

  const batches = [...new Set(gradientSweep)].sort((a, b) => a - b);
  const next = pacer(context, scene, 1 + attacksIn(batches));
  const attacker = await Attacker.open(client, medium, round, options);
  const known = knownLabels ? truth?.answers : undefined;
  const attempt = { update, known, random: random.fork('attack'), ...next("The client's batch", truth) };
  const attack = async (one: Attempt): Promise<Outcome> => {
    const rebuilt = await attacker.rebuild(one);
    const scored = truth
      ? scoreAgainst(scene, truth, rebuilt)
      : await scoreAgainstNearest(scene, specimen.train, rebuilt.unit);
    return { rebuilt, scored };
  };
  const { rebuilt, scored } = await (supplied ? withEitherSign(attack, attempt) : attack(attempt)).finally(() =>
    attacker.release(),
  );

  const plan = { batches, statistics: round.statistics, areLabelsKnown: knownLabels, random, next };
  return outputOf({
    scene,
    round,
    supplied,
    truth,
    rebuilt,
    scored,
    areLabelsKnown: knownLabels,
    sweep: await sweep(scene, plan),
  });
}

/** Clients send a gradient or the step against it, and the file does not say which. The wrong sign would look safe. */
async function withEitherSign(attack: (attempt: Attempt) => Promise<Outcome>, attempt: Attempt): Promise<Outcome> {
  const given = await attack(halfOf(attempt, 0));
  if (given.rebuilt.mismatch < GOOD_FIT) return given;
  const { rebuilt, scored } = await attack({ ...halfOf(attempt, 1), update: attempt.update.map((value) => -value) });
  const isBetter = rebuilt.mismatch < REVERSED_FIT * given.rebuilt.mismatch;
  return isBetter ? { rebuilt: { ...rebuilt, isReversed: true }, scored } : given;
}

/** Shares the time and the progress bar among the attacks, and previews each. */
function pacer(
  { settings, progress, preview }: CheckContext,
  scene: Scene,
  attacks: number,
): (title: string, truth?: Truth) => ReturnType<SweepPlan['next']> {
  const { medium } = scene;
  const deadline = performance.now() + 1000 * (settings?.gradientSeconds ?? USUAL_SECONDS);
  let begun = 0;
  return (title, truth) => {
    const number = begun++;
    const share = Math.max(number === 0 ? FIRST_SHARE : 0, 1 / (attacks - number));
    return {
      seconds: Math.max(1e-3, (share * (deadline - performance.now())) / 1000),
      async onStep(done, unit) {
        progress((number + done) / attacks);
        await preview(() => {
          const items = truth
            ? scoreAgainst(scene, truth, { unit, labels: undefined })
            : viewsOf(medium, unit).map((reconstruction, at) => ({ label: `Record ${at + 1}`, reconstruction }));
          return medium.gallery({ ...headingOf(scene, true), title }, items.slice(0, MOST_SHOWN));
        });
      },
    };
  };
}
