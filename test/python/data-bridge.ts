import { readFileSync } from 'node:fs';
import { readNumbers } from '../../server/data/field';
import { fitPictures } from '../../server/data/pictures/pictures';
import { readSource } from '../../server/data/source';
import { indices } from '../../server/stats/random';

/** Reads each file that standard input lists, and prints its fields or why it was refused. */
async function read({ file, fit }) {
  try {
    const fields = (await readSource(file)).fields.map((field) =>
      field.pictures ? fitPictures(field, field.pictures, fit) : field,
    );
    const rows = indices(fields[0].records);
    return Object.fromEntries(
      fields.map((field) => [
        field.name,
        field.isNumeric() ? [...readNumbers([field], rows)] : Array.from(rows, (row) => field.text(row)),
      ]),
    );
  } catch (error) {
    if (error.name !== 'InputError') throw error;
    return error.message;
  }
}

Promise.all(JSON.parse(readFileSync(0, 'utf8')).map(read)).then((results) => console.log(JSON.stringify(results)));
