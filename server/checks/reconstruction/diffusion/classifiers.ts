import type { Feeds } from '../../../runtime/session';
import { Random } from '../../../stats/random';
import { optimiserOf, rateAt } from '../../../training/optimiser';
import { Trainer } from '../../../training/trainer';
import { WeightEncoder, type Encoding } from './encoder';
import type { Network } from './network';
import { classesLike, drawerOf, type Pool } from './pools';
import { Refusal } from './refusal';
import type { Sizes } from './sizes';

/** What is kept of a small classifier. */
export interface Classifier {
  /** The places of its training images in its pool. */
  images: number[];
  code: Float32Array;
}

export interface Schooling {
  network: Network;
  encoding: Encoding;
  sizes: Sizes;
  classMix: Int32Array;
}

/** Trains and encodes small classifiers on subsets of one pool. Each depends only on its index, not on those before. */
export class ClassifierFactory {
  private readonly draw: ReturnType<typeof drawerOf>;

  private constructor(
    private readonly schooling: Schooling,
    { labels }: Pool,
    private readonly random: Random,
    private readonly trainer: Trainer,
    private readonly encoder: WeightEncoder,
  ) {
    this.draw = drawerOf(labels);
  }

  static async open(schooling: Schooling, pool: Pool, random: Random): Promise<ClassifierFactory> {
    const { network, encoding, sizes } = schooling;
    const { architecture, width } = network;
    const records = pool.labels.length;
    const data = new Float32Array(records * width).map((_, at) =>
      width === 1 ? pool.labels[at] : Number(pool.labels[Math.floor(at / width)] === at % width),
    );
    const trainer = await Trainer.start(
      architecture,
      { records, inputs: network.feedsOf(pool.pixels), answers: { type: 'float32', dims: [records, width], data } },
      width === 1 ? 'binary-cross-entropy' : 'cross-entropy',
      optimiserOf(sizes.recipe),
    );
    trainer.reset(new Random(0));
    const encoder = await WeightEncoder.open(architecture.predicting, encoding, trainer.parameters);
    return new ClassifierFactory(schooling, pool, random, trainer, encoder);
  }

  imagesOf(index: number): number[] {
    const { classMix, sizes } = this.schooling;
    const random = this.random.fork(`images ${index}`);
    return this.draw(classesLike(classMix, sizes.images, random.next()), random);
  }

  async codeOf(index: number): Promise<Float32Array> {
    const code = await this.encoder.encode(await this.train(index));
    if (code.every(Number.isFinite)) return code;
    throw new Refusal('Training a small classifier diverged. Lower "learningRate" in the recipe.');
  }

  private async train(index: number): Promise<Feeds> {
    const { recipe } = this.schooling.sizes;
    const random = this.random.fork(`training ${index}`);
    const images = this.imagesOf(index);
    // Batches of even size, since one of a single image would upset batch normalisation.
    const steps = Math.ceil(images.length / recipe.batchSize);
    const edge = (step: number): number => Math.round((step * images.length) / steps);
    const batches = Array.from({ length: recipe.epochs * steps }, (_, at) => {
      const step = at % steps;
      if (step === 0) random.shuffle(images);
      return { rows: images.slice(edge(step), edge(step + 1)), rate: rateAt(recipe, at, steps) };
    });
    this.trainer.reset(random);
    await this.trainer.train(batches);
    return this.trainer.parameters;
  }

  async release(): Promise<void> {
    await Promise.all([this.trainer.release(), this.encoder.release()]);
  }
}
