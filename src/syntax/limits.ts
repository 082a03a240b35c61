/** The limits of docs/reference/limits.md. Each is far above real use, and low enough to answer within seconds. */
export const LIMITS = {
  /** Bytes in one Unlinerfile, included file, script or dotenv file. */
  fileBytes: 16 * 1024 * 1024,
  /** Levels of blocks, `$(...)`, `${...}`, `{a,b}` and parentheses inside each other. */
  shellNesting: 100,
  /** Binary operators in one `$((...))`. */
  arithmeticOperators: 1000,
  /** Levels of directives, expressions, and calls of blocks and macros. */
  templateNesting: 100,
  /** Directives and expressions evaluated in one rendering. */
  templateSteps: 5_000_000,
  /** Characters in a rendering or in any one string of it, and items in any one list. */
  templateOutput: 8 * 1024 * 1024,
  /** Files that include each other, one inside the next. */
  includeDepth: 64,
  /** Included files. One that is included under two names counts twice. */
  includes: 10_000,
  /** Defs in all files. One that has several namespaces counts in each. */
  defs: 500_000,
  /** Defs that call or need each other, one inside the next. */
  callDepth: 1000,
  /** Commands in one run, calls of defs among them. */
  commands: 100_000,
  /** Characters in the words and rendered templates of all the commands in one run. */
  runText: 256 * 1024 * 1024,
  /** Stages in a pipeline once its defs are expanded, and processes alive at once. */
  stages: 1000,
  /** Words that the braces of one word give. */
  braceWords: 100_000,
  /** Items in an array, holes included. */
  arrayLength: 10_000_000,
  /** Characters in one value, in the words of one command, and in the output of one `$(...)`. */
  valueLength: 16 * 1024 * 1024,
} as const;
