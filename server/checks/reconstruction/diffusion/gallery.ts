import { pictureOf } from '../../../data/image';
import type { PictureGallery } from '../../../protocol/report';
import { count } from '../../../protocol/wording';
import { Distances } from './distances';
import type { Experiment } from './experiment';
import { rowOf } from './shrink';

const MOST_SHOWN = 12;

/** The members come in random order, so the first few are a fair sample, and both generators get the same chances. */
export function galleryOf(
  { images, pools, shrinker }: Experiment,
  samples: Float32Array,
  baseline: Float32Array,
): PictureGallery {
  const { shape, size } = shrinker;
  const originals = images.members.pictures.slice(0, MOST_SHOWN);
  const pictured = (pixels: Float32Array) => ({ picture: pictureOf(Float64Array.from(pixels), shape, [0, 1]) });
  const [rebuilt, guessed] = [samples, baseline].map((drawn) => {
    const distances = new Distances(drawn, originals);
    return originals.map((_, image) => {
      const { sample, error } = distances.closestTo(image);
      return { ...pictured(rowOf(drawn, sample, size)), note: `MSE ${error.toFixed(3)}` };
    });
  });
  return {
    kind: 'pictures',
    title: 'Training images beside the nearest generated ones',
    caption: `Images drawn at random, at ${shape.width} × ${shape.height} pixels. Each is shown with the nearest of ${count(samples.length / size)} samples of either kind; an attacker would not know which to pick.`,
    names: { original: 'Training image', reconstruction: 'From the weights', baseline: 'From the class alone' },
    items: originals.map((original, at) => ({
      label: `Row ${pools.members.rows[at] + 1}`,
      original: pictured(original),
      reconstruction: rebuilt[at],
      baseline: guessed[at],
    })),
  };
}
