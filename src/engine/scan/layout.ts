/**
 * What the kernel (kernel/, in AssemblyScript) and the engine agree on. Both compile this file, so it holds only
 * plain constants.
 */

const MB = 1024 * 1024;

export const NEWLINE = 10;

/** The most bytes that go through the steps at a time. They should stay in the processor's cache. */
export const PIECE = 128 * 1024;
export const LONGEST_LINE = MB;
export const MOST_BEST = 10000;

// The areas of a kernel's memory, in order. Only the pages that are touched take any room.

/** Patterns, awk's nodes and texts: see program.ts. */
export const PROGRAM = 64 * 1024;
export const INPUT = 4 * MB;
/** Two lists of lines, each line a start and an end. A step reads one list and may write the other. */
export const LINES = 6 * MB;
export const LINES_SIZE = 2 * MB;
/** The starts and ends of one line's fields, and after them those of awk's `split`. */
export const FIELDS = 10 * MB;
export const FIELDS_SIZE = MB / 2;
/** The heap of `keepBest`, or the line that `keepRuns` holds. */
export const HELD = 11 * MB;
/** Text that the steps make. It lasts for one piece. */
export const SCRATCH = 13 * MB;
export const OUTPUT = 21 * MB;
export const SLOTS = 37 * MB;
export const ENTRIES = 53 * MB;
export const MEMORY_END = 133 * MB;

/** The offsets in an entry of the table. Its text is padded with zeros to a multiple of 16 bytes. */
export enum Entry {
  Value = 0,
  Length = 8,
  Hash = 12,
  /** Only awk's totals have these two: where in the input the key came first and last. */
  First = 16,
  Last = 24,
  ShortHeader = 16,
  LongHeader = 32,
}

/** How `listEntries` gives an entry: as its text, as a row of GNU's `uniq -c`, or as often as it was counted. */
export enum Listing {
  Once,
  Row,
  Repeated,
}

/** Why the kernel cannot be sure of the real programs' result. The first three are also the flags of `check`. */
export enum Doubt {
  Encoding = 1,
  Space = 2,
  Collation = 4,
  Nul,
  Character,
  Number,
  Effort,
  Room,
  Table,
}

/** The low bits of a transition. The rest is the address of the next state. */
export enum Transition {
  /** A match ends before the character. */
  Matched = 1,
  Dead = 2,
  Unsure = 4,
}

/** Whether a set has a character. It is `Unsure` where that depends on the locale's tables. */
export enum Member {
  No,
  Yes,
  Unsure,
}

/** In UTF-8 a pattern sees ASCII, these kinds of other characters, and from `Named` on those that it names. */
export enum Wide {
  Letter = 128,
  /** Its other case is an ASCII letter, as with the Kelvin sign. */
  CaseOfAscii,
  Other,
  Named,
}

/** The items of a pattern whose groups are wanted. */
export enum Item {
  Set,
  Save,
  Either,
  LineStart,
  LineEnd,
}

/** The nodes of an awk program, by what they give: text, a number, a truth value, or nothing. */
export enum Op {
  Text,
  Line,
  Field,
  FieldAt,
  Part,
  Join,
  Substring,
  Digits,

  Number,
  FieldCount,
  ValueOf,
  Length,
  Truncate,
  Add,
  Subtract,
  Multiply,
  Divide,
  Remainder,

  CompareNumbers,
  CompareTexts,
  CompareInputToNumber,
  CompareInputs,
  Matches,
  Not,
  And,
  Or,

  Both,
  If,
  Print,
  Total,
  Next,
}

/** A comparison is the sum of the orders for which it holds. */
export enum Order {
  Less = 1,
  Equal = 2,
  Greater = 4,
}

/** What `tr` does to a byte, beside changing it. */
export enum Treatment {
  Delete = 1,
  Squeeze = 2,
}

/** The flags of `keepBest`. */
export enum Key {
  Numeric = 1,
  Descending = 2,
  SkipsBlanks = 4,
}
