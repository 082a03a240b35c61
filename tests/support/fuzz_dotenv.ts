/** Seeded dotenv files: a sound one must give its values, and a mangled one a result or a located Fault. */
import assert from "node:assert/strict";
import { parseDotenv } from "../../src/syntax/dotenv.ts";
import { Dice } from "../../tasks/judges/options_cases.ts";
import { assertLocated, mutate } from "./fuzz_options.ts";

const TEXT = [..."ab1 =#$\\'\"{}\n\té😀\u00a0“", "${A}", "$B", "\\n"];
const SCRAPS = [
  ...TEXT,
  ..."\0\r”\ufeff\ud800",
  "${",
  ":-",
  ":+",
  ":?",
  "`",
  "${A:-",
  "export ",
  "$$",
  "\\'",
];
const BLANKS = ["", "", "", " ", "\t", "\u00a0"];

/** A value, and one way to write it. */
function value(dice: Dice, known: ReadonlyMap<string, string>): [meant: string, written: string] {
  const text = dice.several(0, 6, () => dice.pick(TEXT)).join("");
  const name = dice.pick(["A", "B", "UNSET"]);
  const held = known.get(name) ?? "";
  const escaped = text.replace(/["\\$]/g, "\\$&");
  switch (dice.below(7)) {
    case 0:
      return [text, `'${text.replaceAll("'", `'\\''`)}'`];
    case 1:
      return [text, `"${dice.percent(50) ? escaped : escaped.replaceAll("\n", "\\n")}"`];
    case 2:
      return [held + text, `"\${${name}}${escaped}"`];
    case 3:
      return [`${held || "x y"}/${known.get(name) ?? `$${name}`}`, `\${${name}:-x y}/$${name}`];
    case 4: {
      const plain = text.replace(/[$\\]/g, "");
      return [plain + held, `\`${plain}\${${name}}\``];
    }
    case 5:
      return [`${held && "x"}${known.has(name) ? "y" : ""}`, `\${${name}:+x}\${${name}+y}`];
    default: {
      const bare = text.replace(/[\n#$]/g, "").replace(/^[\s"'“]+/, "").trimEnd();
      return [bare, bare];
    }
  }
}

export function fuzzDotenv(seed: number, count: number): void {
  const dice = new Dice(seed);
  const parse = (text: string): Map<string, string> => parseDotenv({ name: ".env", text }, () => undefined);
  const blank = (): string => dice.pick(BLANKS);
  for (let done = 0; done < count; done++) {
    const meant = new Map<string, string>();
    const sound = dice.several(0, 5, () => {
      if (dice.percent(15)) return blank() + dice.pick(["", "# it's a \"note", "#A=1", "A", "export B"]);
      const name = dice.pick(["A", "B", "export", "a.b-c", "__proto__"]);
      const [text, written] = value(dice, meant);
      meant.set(name, text);
      const start = blank() + (dice.percent(20) ? "export " : "");
      return `${start}${name}${blank()}=${blank()}${written}${blank()}${dice.percent(20) ? " # 'note" : ""}`;
    }).join("\n") + dice.pick(["", "\n"]);
    assert.deepEqual(parse(sound), meant, `misread: ${JSON.stringify(sound)}`);

    const mangled = mutate(dice, sound, SCRAPS);
    try {
      for (const [name, text] of parse(mangled)) assert.ok(/^[^\s=\0]+$/.test(name) && !text.includes("\0"));
    } catch (error) {
      assertLocated(error, mangled);
    }
  }
}
