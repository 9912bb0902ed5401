const VERSIONS = ['original', 'reconstruction', 'baseline'] as const;
type Version = (typeof VERSIONS)[number];

/** Those that an item has, in the order in which they are drawn. */
export function versionsOf<Shown>(item: Partial<Record<Version, Shown>>): [Version, Shown][] {
  return VERSIONS.flatMap((version): [Version, Shown][] => (item[version] ? [[version, item[version]]] : []));
}
