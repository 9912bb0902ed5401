import { InvalidArgumentError, Option } from 'commander';
import { PictureSize } from '../../protocol/settings/data';
import { commaList } from './parsers';

export function dataOptions(): Option[] {
  return [
    new Option('--split <column>', 'the column that says which set a record is in, when one file holds both'),
    new Option('--train-values <values>', 'the values of --split that mark training records').argParser<string[]>(
      commaList,
    ),
    new Option('--test-values <values>', 'the values of --split that mark held-out records').argParser<string[]>(
      commaList,
    ),
    new Option('--train-sheet <name>', 'the sheet to read, when --train is a workbook'),
    new Option('--test-sheet <name>', 'the sheet to read, when --test is a workbook'),
    new Option('--resize <size>', 'resize images: the shorter side, or HEIGHTxWIDTH (default: best fit)').argParser(
      pictureSize,
    ),
    new Option('--crop <size>', 'then keep their centre: a side, or HEIGHTxWIDTH').argParser(pictureSize),
  ];
}

function pictureSize(text: string): PictureSize {
  const sides = text.split(/[x×,]/i).map(Number);
  const { data } = PictureSize.safeParse(sides.length === 1 ? sides[0] : sides);
  if (data === undefined)
    throw new InvalidArgumentError('Give a number of pixels up to 8192, such as 224, or two, such as 96x128.');
  return data;
}
