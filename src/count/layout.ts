/** What the kernel of the one pass and its callers agree on. */

/** The addresses of the kernel's own variables. */
export const HEADER = {
  /** The bytes 0 to 15. */
  places: 0,
  /** Whether `lines` saw a byte that is not printable ASCII, a tab or a newline. */
  isOdd: 16,
  /** Where the next entry goes, and how many more there may be. */
  used: 20,
  room: 24,
  end: 64,
} as const;

/** The offsets in an entry. Its text has a newline, and is padded with zeros. */
export const ENTRY = { count: 0, size: 4, text: 8 } as const;

/** What becomes of a line that has no delimiter: in `cut`, in `cut -s`, and in `awk -F`. */
export const NO_DELIMITER = { whole: 0, dropped: 1, firstField: 2 } as const;

/** The work of one stage on each line. */
export type Filter =
  | {
    readonly kind: "grep";
    readonly text: string;
    readonly inverts: boolean;
    readonly atStart: boolean;
    readonly atEnd: boolean;
  }
  /** One of the fields between runs of blanks. */
  | { readonly kind: "word"; readonly number: number }
  | {
    readonly kind: "field";
    readonly number: number;
    readonly delimiter: string;
    readonly without: keyof typeof NO_DELIMITER;
  };
