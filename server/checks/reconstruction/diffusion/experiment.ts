import { bytesOfNet } from '../../../graph/net/write';
import type { Settings } from '../../../protocol/settings';
import type { Random } from '../../../stats/random';
import type { CheckContext } from '../../check';
import type { Canvas } from '../pictures';
import { ClassifierFactory, type Schooling } from './classifiers';
import { WeightEncoder } from './encoder';
import { Generator } from './generator';
import { networkOf } from './network';
import { classesLike, poolsOf, type Pool, type Pools } from './pools';
import { Refusal } from './refusal';
import type { Images, Sampler } from './scoring';
import { Shelf } from './shelf';
import { rowOf, Shrinker } from './shrink';
import { sizesOf, USUAL_RESOLUTION, type Sizes } from './sizes';

export type Side = 'teaching' | 'unseen';

/** All that the long work needs, opened and checked before the user is asked to wait. */
export interface Experiment {
  sizes: Sizes;
  pools: Pools;
  shrinker: Shrinker;
  /** The pools at the generator's resolution. */
  images: Record<Side | 'members' | 'nonMembers', Images>;
  auditedCode: Float32Array;
  factories: Record<Side, ClassifierFactory>;
  generator: Generator;
  sample: Sampler;
  /** It does not depend on the audited weights, so checkpoints of one architecture share the work. */
  shelf: Shelf;
}

const PROBES = 8;

/** `hold` is handed whatever must be released afterwards. */
export async function openExperiment(
  context: CheckContext,
  canvas: Canvas,
  hold: <T extends { release(): Promise<void> }>(held: T) => T,
): Promise<Experiment> {
  const { specimen, random, cacheFolder } = context;
  const settings: Settings = context.settings ?? {};
  const network = await networkOf(specimen, canvas);
  const pools = await poolsOf(context, canvas, random.fork('pools'));
  const shrinker = new Shrinker(canvas.shape, settings.diffusionResolution ?? USUAL_RESOLUTION);
  const [classes, { size }] = [specimen.classes.length, shrinker];
  const sizes = sizesOf(settings, network, pools, classes * size);
  const { teaching, unseen, members, nonMembers, classMix } = pools;

  const probes = new Float32Array(PROBES * canvas.size);
  random
    .fork('probes')
    .sample(teaching.labels.length, PROBES)
    .forEach((image, at) => probes.set(canvas.at(teaching.pixels, image), at * canvas.size));
  const encoding = { probes: network.feedsOf(probes), classes, canvas, shrinker };
  const auditedCode = await hold(await WeightEncoder.open(network.audited, encoding)).encode();
  if (!auditedCode.every(Number.isFinite) || !auditedCode.some(Boolean))
    throw new Refusal('Its scores have no usable gradient, so its weights cannot be encoded.');

  const schooling: Schooling = { network, encoding, sizes, classMix };
  const factoryOf = async (side: Side) => hold(await ClassifierFactory.open(schooling, pools[side], random.fork(side)));
  const generator = hold(await Generator.open({ size, classes, width: sizes.width }, random.fork('generator')));
  const small = ({ pixels, labels }: Pool): Images => {
    const shrunk = shrinker.shrink(pixels);
    return { labels, pictures: Array.from(labels, (_, at) => rowOf(shrunk, at, size)) };
  };
  const { architecture } = network;
  return {
    sizes,
    pools,
    shrinker,
    images: {
      teaching: small(teaching),
      unseen: small(unseen),
      members: small(members),
      nonMembers: small(nonMembers),
    },
    auditedCode,
    factories: { teaching: await factoryOf('teaching'), unseen: await factoryOf('unseen') },
    generator,
    sample: samplerOf(generator, classMix, size, sizes.guidance, random),
    shelf: new Shelf(
      cacheFolder,
      [random.fork('key').next(), architecture.parameters, sizes.images, sizes.recipe, canvas.shape, shrinker.shape],
      [
        bytesOfNet(architecture.training),
        canvas.toFed(new Float32Array(2 * canvas.size).map((_, at) => at / canvas.size)),
        classMix,
        ...[teaching, unseen].flatMap(({ pixels, labels }) => [pixels, labels]),
      ],
    ),
  };
}

function samplerOf(generator: Generator, mix: Int32Array, size: number, guidance: number, random: Random): Sampler {
  return async (condition, code, samples, noise) => {
    const stream = random.fork(`samples ${noise}`);
    const hints = Array.from(classesLike(mix, samples, stream.next()), (label) => ({
      ...(condition !== 'none' && condition !== 'weights' && { label }),
      ...(condition !== 'none' && condition !== 'class' && { map: rowOf(code, label, size) }),
    }));
    const pictures = await generator.sample(hints, guidance, stream);
    if (pictures.every(Number.isFinite)) return pictures;
    throw new Error('Training the generator diverged. Try another "diffusionWidth" or "seed".');
  };
}
