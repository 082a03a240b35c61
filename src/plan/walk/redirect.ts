/** A redirection, once its word is expanded. */
import type { Stream } from "../../shell/tree.ts";

/** A file to open. `name` is as the author gave it; `path` is absolute. */
export interface Target {
  readonly name: string;
  readonly path: string;
  /** That of its def, for if the file has to be made. */
  readonly umask?: number;
}

export type Redirect =
  | (Target & {
    readonly kind: "file";
    readonly stream: Stream;
    readonly append: boolean;
    /** A here-document. It has no path until the run has put it in a file. */
    readonly text?: string;
  })
  | { readonly kind: "copy"; readonly stream: Stream; readonly from: Stream };
