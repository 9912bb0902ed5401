import type { Field } from './field';
import type { Spool } from './spool';

/** A column is kept in pages of about this many values. */
export const PAGE_VALUES = 1024;

export type NumberPage = () => ArrayLike<number>;

/** Rows are mostly read in order, so one page at hand is enough. */
export function rememberingLast<Page>(load: (index: number) => Page): (index: number) => Page {
  let last: { index: number; page: Page } | undefined;
  return (index) => (last?.index === index ? last : (last = { index, page: load(index) })).page;
}

/** Single precision is used where it loses nothing, as for pixels and counts. */
export function keepNumbers(spool: Spool, numbers: Float64Array): NumberPage {
  let exact = 0;
  while (exact < numbers.length && Object.is(Math.fround(numbers[exact]), numbers[exact])) exact++;
  const page = exact === numbers.length ? new Float32Array(numbers) : numbers.slice();
  return spool.keep(page, page.byteLength);
}

/** Each page but the last holds `pageRows` records of `size` values. */
export function copierOf(pages: NumberPage[], pageRows: number, size: number): Field['copyNumbers'] {
  const pageAt = rememberingLast((index) => pages[index]());
  return (rows, into, offset, stride) => {
    for (let record = 0; record < rows.length; record++) {
      const page = pageAt(Math.floor(rows[record] / pageRows));
      const start = (rows[record] % pageRows) * size;
      for (let at = 0; at < size; at++) into[offset + record * stride + at] = page[start + at];
    }
  };
}
