/** The languages other than Shell, by the name of their modifier. Each is imported on first use. */
import type { Language } from "./language.ts";

export interface LanguageRow {
  load(): Promise<Language>;
  /** Neighbours in a pipeline that have the same row share one process. */
  readonly shared?: boolean;
}

const LINES: LanguageRow = { load: async () => (await import("./deno/lines.ts")).lines, shared: true };

export const LANGUAGES: ReadonlyMap<string, LanguageRow> = new Map<string, LanguageRow>([
  ["perl", { load: async () => (await import("./perl.ts")).perl }],
  ["python", { load: async () => (await import("./python.ts")).python }],
  ["bash", { load: async () => (await import("./bash.ts")).bash }],
  ["exec", { load: async () => (await import("./exec.ts")).exec }],
  ["ts", { load: async () => (await import("./deno/ts.ts")).ts }],
  ["pmap", LINES],
  ["pgrep", LINES],
]);
