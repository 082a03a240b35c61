/** Which locales the system has. */
import { libc } from "../../system/libc.ts";

const LC_ALL_MASK = 8127;

const known = new Map<string, boolean | undefined>();

/** Whether a program would find a locale; `undefined` if that cannot be told. Only Linux often lacks one. */
export function hasLocale(name: string): boolean | undefined {
  if (Deno.build.os !== "linux") return true;
  if (!known.has(name)) {
    const locale = libc()?.newlocale(LC_ALL_MASK, new TextEncoder().encode(`${name}\0`), null);
    known.set(name, locale === undefined ? undefined : locale !== null);
  }
  return known.get(name);
}
