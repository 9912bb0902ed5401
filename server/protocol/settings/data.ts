import * as z from 'zod';

const side = z.int().min(1).max(8192);
export const PictureSize = z.union([side, z.tuple([side, side])]);
export type PictureSize = z.infer<typeof PictureSize>;

const splitValues = z.array(z.union([z.string(), z.number(), z.boolean()])).min(1);

/** Settings for reading data files. */
export const DATA_SETTINGS = {
  split: z.string().describe('The column that says which set each record is in, when one file holds both.'),
  trainValues: splitValues.describe('The values of the "split" column that mark training records.'),
  testValues: splitValues.describe('The values of the "split" column that mark records the model never saw.'),
  trainSheet: z.string().describe('The sheet of "train" to read, when it is a workbook with several.'),
  testSheet: z.string().describe('The sheet of "test" to read, when it is a workbook with several.'),
  resize: PictureSize.describe("As torchvision's Resize: the shorter side of each image, or [height, width]."),
  crop: PictureSize.describe("As torchvision's CenterCrop, after resizing: the side of a square, or [height, width]."),
};
