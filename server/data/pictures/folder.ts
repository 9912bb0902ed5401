import { basename, join } from 'node:path';
import { InputError } from '../../protocol/errors';
import { plural, quoted } from '../../protocol/wording';
import type { Source } from '../field';
import { readWhole } from '../files';
import { filesBelow, listFolder, PICTURE_NAME } from '../folders';
import { roleOf } from '../roles';
import { textField } from '../values';
import { loadDecoder } from './decode';
import { pictureField } from './pictures';

/** The field that holds each image's path within its folder. */
export const FILE_FIELD = 'file';

/** Training would have read these, so leaving them out would drop records. */
const OTHER_PICTURE = /\.(?:bmp|ppm|pgm|tiff?|webp|gif)$/i;

/** Reads a folder for each class, or loose images whose labels are elsewhere, or a folder of those for each set. */
export async function readPictureFolder(folder: string): Promise<Source[]> {
  const { folders } = listFolder(folder);
  const roles = folders.map(roleOf);
  if (!roles.includes('train') || roles.includes(undefined)) return [await readSet(folder)];
  return Promise.all(folders.map(async (part) => ({ ...(await readSet(join(folder, part))), file: folder, part })));
}

export async function readPictureFile(file: string): Promise<Source> {
  const encoded = { name: 'image', file, records: 1, place: () => basename(file), bytes: () => readWhole(file) };
  return { file, kind: 'array', fields: [pictureField(encoded, await loadDecoder())], notes: [] };
}

async function readSet(folder: string): Promise<Source> {
  const everything = filesBelow(folder);
  const unread = everything.filter((path) => OTHER_PICTURE.test(path));
  if (unread.length > 0) {
    const problem = `It holds ${plural(unread.length, 'image')} in a format that Telltale does not read: ${quoted(unread, 3)}.`;
    throw new InputError(folder, problem, 'Convert them to PNG.');
  }
  const pictures = everything.filter((path) => PICTURE_NAME.test(path));
  if (pictures.length === 0) {
    const remedy = 'Name a data file, or a folder with a folder of images for each class.';
    throw new InputError(folder, 'This is a folder, and it holds no PNG or JPEG images.', remedy);
  }
  const inClasses = pictures.filter((path) => path.includes('/'));
  const byClass = inClasses.length > pictures.length / 2;
  const paths = byClass ? inClasses : pictures;
  const taken = new Set(paths);
  const strays = everything.filter((path) => !taken.has(path));
  const notes = strays.length > 0 ? [`Passed over ${plural(strays.length, 'stray file')}: ${quoted(strays, 5)}.`] : [];

  const where = { file: folder, place: (row: number): string => `"${paths[row]}"` };
  const bytes = (row: number): Uint8Array => readWhole(join(folder, paths[row]));
  const fields = [
    pictureField({ ...where, name: 'image', records: paths.length, bytes }, await loadDecoder()),
    Object.assign(textField(FILE_FIELD, paths, where), { isIndex: true }),
  ];
  if (byClass) {
    const classes = listFolder(folder).folders;
    const labels = paths.map((path) => path.split('/')[0]);
    const filled = new Set(labels);
    const empty = classes.filter((name) => !filled.has(name));
    if (empty.length > 0) notes.push(`There are no images in ${quoted(empty)}.`);
    fields.push(Object.assign(textField('label', labels, where), { classes: classes.map((name) => name.trim()) }));
  }
  return { file: folder, kind: 'archive', fields, notes };
}
