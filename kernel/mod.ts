/**
 * The engine's inner loops, in AssemblyScript, whose vector instructions look at 16 bytes at a time.
 * `deno task unliner kernel` compiles them into src/engine/scan/binary.ts.
 *
 * The input comes in pieces. A piece becomes a list of lines, each step turns that list into the next, and the last
 * list is written or counted. Nothing is allocated: src/engine/scan/layout.ts has the fixed areas of memory.
 */
export { recordCount, runAwk } from "./awk";
export { addPrefix, cutBytes, cutFields, translate } from "./fields";
export { check, countNewlines, findLines, splitLines, takeOutput, writeLines } from "./lines";
export { keepBest, keepRuns, listLastRun } from "./order";
export { extractMatches, keepMatches, substitute } from "./patterns";
export {
  countLines,
  entryCount,
  keepNew,
  listEntries,
  mergeEntries,
  recount,
  setPosition,
  setUpTable,
  tableEnd,
} from "./table";
export { lineCount } from "./text";
