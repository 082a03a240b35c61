/** `: perl [SWITCHES]` */
import { withPlainSpaces } from "./body.ts";
import type { Language } from "./language.ts";

const STRINGS = /\\.|'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|\/(?:[^\/\\\n]|\\.)*\//;
/** The switches of a bundle up to the first that takes the rest of the word as its value. */
const BUNDLE = /^-((?:0x[\dA-Fa-f]+|[^CDFIMVdimx\-])*)(.*)$/s;
/** What `-E` turns on: the features of the running version. */
const FEATURES = '-Mfeature sprintf(":%vd", $^V)';

export const perl: Language = ([call]) => {
  const switches = call.words.flatMap((word) => {
    const [, bundle, rest] = BUNDLE.exec(word) ?? [];
    if (!bundle) return [word];
    const kept = bundle.replace(/0x[\dA-Fa-f]+|([eE])/g, (text, implied) => implied ? "" : text) + rest;
    return [...(bundle.includes("E") ? [FEATURES] : []), ...(kept ? [`-${kept}`] : [])];
  });
  const body = withPlainSpaces(call.body, STRINGS);
  const file = call.span.source.name.replace(/["\n]/g, "?");
  const text = `${call.isService ? "BEGIN { $| = 1 }\n" : ""}#line ${call.line} "${file}"\n${body}`;
  return {
    argv: ["perl", ...switches, { script: "body.pl" }, ...call.args],
    scripts: [{ name: "body.pl", text, shown: body }],
  };
};
