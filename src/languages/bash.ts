/** `: bash` */
import { onItsLines, withPlainSpaces } from "./body.ts";
import type { Language } from "./language.ts";

const HERE_DOCUMENT = /<<-?\s*['"\\]?(\w+).*?^\t*\1$/;
const STRINGS = new RegExp(
  `${HERE_DOCUMENT.source}|${/\\.|(?<!\S)#[^\n]*|'[^']*'|"(?:[^"\\]|\\.)*"/.source}`,
);

export const bash: Language = ([call]) => {
  // Spaces after the word that ends a here-document would let it run on to the end of the body.
  const marks = new Set([...call.body.matchAll(/<<-?\s*['"\\]?(\w+)/g)].map(([, mark]) => mark));
  const body = call.body.replace(/^(\t*(\w+))[ \t]+$/gm, (line, bare, word) => marks.has(word) ? bare : line);
  const script = onItsLines(call, withPlainSpaces(body, STRINGS));
  return {
    argv: ["bash", "-euo", "pipefail", ...call.words, { script: script.name }, ...call.args],
    scripts: [script],
  };
};
