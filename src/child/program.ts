/** What the runner tells the child Deno about the bodies that it runs. */

import type { ImportMap } from "../languages/deno/import_map.ts";

export interface BodyData {
  /** The def's name and language. */
  readonly name: string;
  readonly language: string;
  /** The def's file as messages name it, and as `import.meta` does. */
  readonly shown: string;
  readonly meta: { readonly url: string; readonly filename: string; readonly dirname: string };
  /** The name of its module, beside the main one. */
  readonly script: string;
  /** The body as written, and the line on which it starts. */
  readonly line: number;
  readonly text: string;
  readonly options: Readonly<Record<string, unknown>>;
  /** Each way to spell an option, and its key in `options`. */
  readonly optionNames: readonly (readonly [spelling: string, key: string])[];
  readonly args: readonly string[];
  readonly maps: readonly ImportMap[];
  /** How many lines a line function works on at a time. */
  readonly concurrency: number;
  /** The status with which its error ends the process. The runner reports it as 1. */
  readonly failureStatus: number;
}

export interface Body extends BodyData {
  load(): Promise<{ default?: unknown }>;
}

/** What the generated main module hands over. It does all importing, since this module may be remote. */
export interface Program {
  readonly meta: ImportMeta;
  import(specifier: string, options?: ImportCallOptions): Promise<unknown>;
  loadDax?(): Promise<{ default: unknown }>;
  readonly bodies: readonly Body[];
}
