/** A recipe whose body is one script: it has a shebang line, or `[script]`. */
import { type Draft, freeName, newDraft, Untranslatable } from "../draft.ts";
import { commandWord, survivesAsBody, word } from "../quoting.ts";
import { attribute, type Expression, hasAttribute, type Interpreter, type Recipe } from "./dump.ts";
import { variableIn } from "./functions.ts";
import type { Justfile } from "./justfile.ts";
import { type Line, lineOf, nameFor, type RecipeContext, takesPositional } from "./lines.ts";
import { isOption } from "./parameters.ts";
import { plainString } from "./text.ts";
import { piecesOf } from "./values.ts";

/** Names that a template cannot read as a variable. */
const NOT_IN_TEMPLATES = new RegExp(
  "^(_.*|env|argv|loop|template|component|global|error|and|or|not|div|mod|GET|CALL|SET|DEFAULT|INCLUDE|INSERT|" +
    "PROCESS|WRAPPER|BLOCK|END|MACRO|IF|UNLESS|ELSE|ELSIF|FOR|FOREACH|IN|NEXT|LAST|BREAK|WHILE|SWITCH|CASE|THROW|" +
    "TRY|CATCH|FINAL|STOP|RETURN|CLEAR|FILTER|USE|PLUGIN|PERL|RAWPERL|META|TAGS|DEBUG|VIEW|TO|STEP|AND|OR|NOT|DIV|MOD)$",
);
const STRICT = /^set -(euo|ueo|eou) pipefail\n+/;

function hasShebang({ body }: Recipe): boolean {
  return typeof body[0]?.[0] === "string" && body[0][0].startsWith("#!");
}

export function isScript(recipe: Recipe, file: Justfile): boolean {
  const isDefault = file.module.settings.default_script === true && !hasAttribute(recipe, "shell");
  return hasAttribute(recipe, "script") || (recipe.body.length > 0 && (hasShebang(recipe) || isDefault));
}

/**
 * Writes the script into the def. If Shell must run before or after it, or work out one of its values, the
 * script gets a def of its own, which is returned, and the def calls that.
 */
export function addScript(context: RecipeContext, hasCompany: boolean): Draft[] {
  const { file, recipe, parameters, scope, draft } = context;
  const lines = recipe.body.map((fragments) => lineOf(fragments, context));
  const words = interpreterOf(recipe, file, lines[0]);
  if (hasShebang(recipe) && !hasAttribute(recipe, "script")) lines.shift();
  const isPositional = takesPositional(recipe, file);
  const holes = lines.flatMap((line) =>
    line.flatMap((each, at) => typeof each === "string" ? [] : [{ each, before: line[at - 1] }])
  );
  const direct = (expression: Expression): string | undefined => {
    const name = expression[0] === "variable" ? variableIn(piecesOf(expression, scope)) : undefined;
    return name && !NOT_IN_TEMPLATES.test(name) ? name : undefined;
  };
  const isApart = hasCompany || holes.some(({ each }) => !direct(each)) ||
    (isPositional && !parameters.areAsGiven);
  const script = isApart
    ? newDraft(file.target.helperName(`_${draft.name.replace(/^_/, "")}:script`))
    : draft;

  const directives = new Map<string, string>();
  const passed: string[] = [];
  for (const { each, before } of holes) {
    if (directives.has(JSON.stringify(each))) continue;
    let name = direct(each);
    const parameter = parameters.named(name ?? "");
    if (isApart && (parameter || !name)) {
      const isTaken = (other: string): boolean =>
        NOT_IN_TEMPLATES.test(other) || !!scope.meaningOf(other) || passed.includes(`--${other}`) ||
        other.length < 2;
      name ??= freeName(nameFor(each, before), isTaken);
      script.parameters.push({ text: `${name}=s` });
      passed.push(`--${name}`, scope.word(piecesOf(each, scope)));
    }
    const isList = !isApart && parameter && parameter.kind !== "singular";
    // `raw` says that the value is meant to be code, as it was to just.
    const filter = parameter || !direct(each) ? " | raw" : "";
    directives.set(JSON.stringify(each), `[% ${name}${isList ? '.join(" ")' : ""}${filter} %]`);
  }
  const textOf = (each: Expression): string => typeof each === "string" ? each : "\0";
  const escaped = (line: Line): string => {
    const marks = line.filter((each) => typeof each !== "string").map((each) =>
      directives.get(JSON.stringify(each))!
    );
    const text = line.map(textOf).join("");
    return holes.length === 0
      ? text
      : text.replaceAll("[%", '[% "[" %]%').replaceAll("\0", () => marks.shift()!);
  };
  let text = lines.map(escaped).join("\n").replace(/^\n+/, "").trimEnd();
  let language = words.join(" ") === "python3" ? "python" : `exec ${words.map(word).join(" ")}`;
  if (words.join(" ") === "bash -euo pipefail" || (language === "exec bash" && STRICT.test(text))) {
    [language, text] = ["bash", text.replace(STRICT, "")];
  }
  if (text !== "" && !survivesAsBody(text)) {
    throw new Untranslatable("its script has white space or control characters that a body would lose");
  }
  script.modifiers.push(...holes.length > 0 ? ["template"] : [], language);
  // To just, a word after a recipe without parameters is the next recipe.
  if (!isApart && parameters.all.every(isOption)) script.modifiers.push("no-args");
  script.foreign = true;
  script.body = text === "" ? [] : [text];
  if (!isApart) return [];
  const args = isPositional && parameters.all.length > 0 ? ["--", ...parameters.words] : [];
  draft.body.push([commandWord(script.name), ...passed, ...args].join(" "));
  return [script];
}

/** The words of `set script-interpreter`, which the dump lacks; none if they are not plain strings. */
function scriptInterpreter({ written }: Justfile): string[] {
  const tokens = written.get("script-interpreter");
  if (!tokens) return ["sh", "-eu"];
  const words = tokens.filter((token) => !/^[[\],]$/.test(token)).map(plainString);
  return words.every((each) => each !== undefined) ? words : [];
}

function interpreterOf(recipe: Recipe, file: Justfile, first: Line): string[] {
  if (hasAttribute(recipe, "extension")) throw new Untranslatable("its script must have a file extension");
  const [named] = attribute(recipe, "script") as (Interpreter | null)[];
  let words = named ? [named.command, ...named.arguments] : scriptInterpreter(file);
  if (hasShebang(recipe) && !hasAttribute(recipe, "script")) {
    if (first.some((each) => typeof each !== "string")) {
      throw new Untranslatable("its shebang line is computed");
    }
    const [, command, rest] = /^#!\s*(\S*)\s*(.*?)\s*$/.exec(first.join(""))!;
    if (!command.includes("/")) {
      throw new Untranslatable("its shebang line has no path, which the system cannot run");
    }
    const isEnv = /\/env$/.test(command);
    const split = isEnv && /^-S\s*[^"'\\$#=]+$/.test(rest);
    // Linux gives all the rest of the line as one argument, and macOS splits it.
    if (!split && /\s/.test(rest)) throw new Untranslatable("its shebang line depends on the system");
    words = split ? rest.slice(2).trim().split(/\s+/) : isEnv ? [rest] : [command, rest].filter(Boolean);
  }
  if (!words[0]) throw new Untranslatable("its interpreter is not written out");
  if (/(^|\/)(pwsh|powershell|cmd)(\.exe)?$/.test(words[0])) {
    throw new Untranslatable("its script must have a file extension");
  }
  return words;
}
