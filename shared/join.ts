/** Joins the encodings of a list's items. */

const RUN = 4096;

/** Works in runs, since a million pieces held at once would take several times the memory of their text. */
export function joinEncoded<T>(items: readonly T[], separator: string, encode: (item: T) => string): string {
  if (items.length <= RUN) return items.map(encode).join(separator);
  const runs: string[] = [];
  for (let i = 0; i < items.length; i += RUN) runs.push(joinEncoded(items.slice(i, i + RUN), separator, encode));
  return runs.join(separator);
}
