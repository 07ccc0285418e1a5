/** Numbers, as people read them. */

const LOCALE = "en-US";

export const count = (value: number | bigint): string => value.toLocaleString(LOCALE, { maximumFractionDigits: 0 });

export const countOf = (value: number, one: string, many = `${one}s`): string =>
  `${count(value)} ${value === 1 ? one : many}`;

export const compact = (value: number): string =>
  value.toLocaleString(LOCALE, { notation: "compact", maximumSignificantDigits: 3 });

export const percent = (share: number): string =>
  share.toLocaleString(LOCALE, { style: "percent", maximumFractionDigits: 1 });

export const dollars = (value: number): string =>
  `$${value.toLocaleString(LOCALE, value < 1 ? { maximumSignificantDigits: 2 } : { minimumFractionDigits: 2, maximumFractionDigits: 2 })}`;

export function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 4);
  const figure = (bytes / 1024 ** power).toLocaleString(LOCALE, { maximumFractionDigits: power && 1 });
  return `${figure} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/** In its two largest units. */
export function duration(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  const [minutes, hours, days] = [60, 3600, 86_400].map((unit) => Math.floor(seconds / unit));
  if (days) return `${count(days)} d ${hours! % 24} h`;
  if (hours) return `${hours} h ${minutes! % 60} min`;
  return minutes ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}

export const timeOfDay = (at: number): string => new Date(at).toLocaleTimeString("en-GB");

export const dateAndTime = (at: number): string =>
  new Date(at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });
