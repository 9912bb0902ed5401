import type { Field } from '../../data/field';
import type { Slot } from '../../models/binding';
import type { Attribute } from './attributes';

/** Each of the records with each candidate put in, as slots whose row `record × candidates + candidate` is that variant. */
export function variantSlots(slots: Slot[], rows: Uint32Array, { columns, candidates }: Attribute): Slot[] {
  const rowOf = (variant: number): number => rows[Math.floor(variant / candidates.length)];
  const cellOf = (variant: number, column: number) => candidates[variant % candidates.length][column];

  const vary = (source: Field, slot: number, field: number): Field => {
    const own = [...columns.keys()].filter((at) => columns[at].slot === slot && columns[at].field === field);
    const { name, file, shape, size } = source;
    return {
      name,
      file,
      shape,
      size,
      records: rows.length * candidates.length,
      isNumeric: () => source.isNumeric(),
      place: (variant) => source.place(rowOf(variant)),
      text: (variant) => (own.length > 0 ? String(cellOf(variant, own[0])) : source.text(rowOf(variant))),
      untrimmed: (variant) => (own.length > 0 ? undefined : source.untrimmed?.(rowOf(variant))),
      copyNumbers(variants, into, offset, stride) {
        source.copyNumbers(new Uint32Array(variants).map(rowOf), into, offset, stride);
        for (const column of own) {
          const start = offset + columns[column].position;
          for (let at = 0; at < variants.length; at++) into[start + at * stride] = Number(cellOf(variants[at], column));
        }
      },
    };
  };
  return slots.map((slot, at) => ({ ...slot, fields: slot.fields.map((field, place) => vary(field, at, place)) }));
}
