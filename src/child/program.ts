/** What the runner tells the child Deno about the bodies that it runs. */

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
  readonly args: readonly string[];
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
