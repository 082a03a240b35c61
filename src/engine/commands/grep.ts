/** `grep` and `zgrep`. */
import { NotCertain, type Step, step } from "../program.ts";
import { compileRegex } from "../regex/compile.ts";
import {
  type Anchor,
  type Dialect,
  hasAnchor,
  mayBeEmpty,
  NEEDLESS_ESCAPE,
  parseRegex,
  type Regex,
} from "../regex/parse.ts";
import { Doubt } from "../scan/layout.ts";
import { type Command, optionsOf, type Reading, requireGnu } from "./reading.ts";

const OPTIONS = "E|extended-regexp F|fixed-strings G|basic-regexp P|perl-regexp e|regexp= i|ignore-case " +
  "v|invert-match o|only-matching w|word-regexp x|line-regexp c|count h|no-filename a|text s|no-messages";

export function grep(command: Command): Reading {
  const { has, values, operands, words } = optionsOf(command, OPTIONS);
  const patterns = has("e") ? values("e") : operands.slice(0, 1);
  const files = operands.slice(has("e") ? 0 : 1);
  const namesFiles = files.length > 1 && !has("h");
  if (patterns.length === 0) throw new NotCertain("it has no pattern");
  const alone = has("e") ? words : [...words, "-e", patterns[0]];
  return {
    files,
    onSlices: has("c") || namesFiles ? undefined : alone,
    endsLines: true,
    compile(program) {
      const { locale, isGnu } = command;
      if (has("iowx")) requireGnu(command);
      if (has("P") || [..."EFG"].filter(has).length > 1) throw new NotCertain("its pattern is Perl's");
      if (has("i") && locale.order === "unknown") throw new NotCertain("case depends on the locale");
      const dialect: Dialect = {
        ...locale,
        ignoresCase: has("i"),
        syntax: has("F") ? "fixed" : has("E") ? "extended" : "basic",
        program: isGnu ? "gnu" : "posix",
      };
      const parts = patterns.map((pattern) => parseRegex(pattern, dialect));
      let regex: Regex = parts.length === 1 ? parts[0] : { kind: "choice", parts };
      // With `-o -w`, GNU grep misses some words that are shorter than a match at the same place.
      const isOdd = (has("ow") && (mayBeEmpty(regex) || (has("w") && hasAnchor(regex)))) ||
        (has("o") && has("vcw")) || (has("w") && has("x")) || (has("c") && files.length > 1);
      if (isOdd) throw new NotCertain("its options and pattern do not go together simply");
      if (has("w")) regex = between("noWordBefore", regex, "noWordAfter");
      if (has("x")) regex = between("lineStart", regex, "lineEnd");
      const { address, literals } = compileRegex(regex, dialect, has("o") ? "where" : "whether", program);
      const prefixes = (namesFiles ? files : [])
        .map((name, file): Step => ({ ...step("addPrefix", ...program.text(`${name}:`)), file }));
      return {
        steps: [
          has("o") ? step("extractMatches", address) : step("keepMatches", address, has("v")),
          ...prefixes,
        ],
        doubts: locale.isUtf8 ? Doubt.Encoding : 0,
        literals: has("v") ? 0 : literals,
        cutsCharacters: has("o") && !locale.isUtf8,
        counts: has("c"),
        probe: patterns.some((pattern) => NEEDLESS_ESCAPE.test(pattern)) ? alone : undefined,
      };
    },
  };
}

/** Its files are the plan's source, which unpacks them. */
export function zgrep(command: Command): Reading {
  const reading = grep(command);
  if (reading.files.length === 0) throw new NotCertain("it unpacks its input");
  return reading;
}

function between(before: Anchor, regex: Regex, after: Anchor): Regex {
  const anchor = (anchor: Anchor): Regex => ({ kind: "anchor", anchor });
  return { kind: "sequence", parts: [anchor(before), regex, anchor(after)] };
}
