/** The one place where a saved file becomes text, whatever editor saved it. */
import { LIMITS } from "./limits.ts";
import { Fault, type Source } from "./source.ts";

/** Decodes an Unlinerfile, a script or a dotenv file. */
export function decode(name: string, bytes: Uint8Array): Source {
  if (bytes.length > LIMITS.fileBytes) {
    const message = `the file is larger than the limit of ${LIMITS.fileBytes >> 20} MB`;
    throw new Fault(message, { source: { name, text: "" }, start: 0, end: 0 });
  }
  return normalize(name, characters(name, bytes));
}

/** Evens out the line ends and indents of text that is already decoded. */
export function normalize(name: string, decoded: string): Source {
  let text = decoded.startsWith("\ufeff") ? decoded.slice(1) : decoded;
  if (text.includes("\r")) {
    text = text.replace(/\r?\r\n/g, "\n");
    // A few lone CRs among LF line ends are data, as in `tr -d '^M'`.
    if (count(text, /\r/g) >= count(text, /\n/g)) text = text.replaceAll("\r", "\n");
  }
  if (/[\u00a0\u202f]/.test(text)) {
    text = text.replace(/^[ \t\u00a0\u202f]+/gm, (indent) => indent.replace(/[^\t]/g, " "));
  }
  // When most lines end in spaces, a copy from a terminal put them there. A few may be meant.
  const padded = count(text, /[ \t\u00a0]\n/g);
  if (padded > 0 && padded * 2 > count(text, /[^\n]\n/g)) {
    text = text.split("\n").map((line) => line.trimEnd()).join("\n");
  }
  if (text.includes("\0")) {
    throw new Fault("this is a binary file, not text", { source: { name, text: "" }, start: 0, end: 0 });
  }
  return { name, text };
}

function count(text: string, pattern: RegExp): number {
  let found = 0;
  while (pattern.test(text)) found++;
  return found;
}

function characters(name: string, bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Without a byte-order mark, UTF-16 shows in the zero half of the first character, which is ASCII.
  if (bytes.length % 2 === 0 && bytes.length > 0) {
    if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) {
      return new TextDecoder("utf-16le").decode(bytes);
    }
    if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) {
      return new TextDecoder("utf-16be").decode(bytes);
    }
  }
  // Deno's strict decoder is several times slower, and is needed only to judge a replacement character.
  const text = new TextDecoder().decode(bytes);
  if (!text.includes("\ufffd")) return text;
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    const marked = first === 0xef && second === 0xbb && bytes[2] === 0xbf;
    return western(name, bytes.subarray(marked ? 3 : 0));
  }
}

/** Bytes that are not UTF-8, as Windows-1252, unless they show signs of being something else. */
function western(name: string, bytes: Uint8Array): string {
  const refuse = (text: string, start: number, message: string): Fault =>
    new Fault(message, { source: { name, text }, start, end: start + 1 }, { hint: "save the file as UTF-8" });
  const text = new TextDecoder("windows-1252").decode(bytes);
  if (text.includes("\0")) return text;
  const lossy = new TextDecoder().decode(bytes);
  if (count(lossy, /[\x80-\ufffc]/g) >= count(lossy, /\ufffd/g)) {
    throw refuse(lossy, lossy.indexOf("\ufffd"), "this byte is not UTF-8, though other text in the file is");
  }
  // No Western word has so many different accents in a row.
  for (const run of text.matchAll(/[\xa1-\xff]{6,}/g)) {
    if (new Set(run[0]).size > 4) {
      throw refuse(text, run.index, "this text is not UTF-8, UTF-16 or Windows-1252");
    }
  }
  return text;
}
