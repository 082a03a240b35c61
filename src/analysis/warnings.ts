/** For `--check`: ways in which a def's options and lets can silently fail to reach its body. */
import { variableName } from "../getopt/spec.ts";
import type { Def } from "../plan/program.ts";
import { templateOf } from "../plan/render.ts";
import { letOf, specOf } from "../plan/scope.ts";
import { didYouMean, Fault, textOf } from "../syntax/source.ts";
import { freeVariables, unquotedUses } from "../template/mod.ts";

/** The languages whose bodies are handed `options`. */
const SEES_OPTIONS = /^(ts|pmap|pgrep)$/;

/** It throws the fault of a template that cannot be read. */
export function warningsOf(def: Def): Fault[] {
  return def.modifiers.has("template")
    ? [...unknownVariables(def), ...optionsAsCode(def)]
    : [...unrendered(def), ...unseenOptions(def)];
}

/** Looking for the nearest name is slow, so it is done only among so many, and for so many. */
const MOST_NAMES = 100;

/** Whether a template of this def can read a name from outside. */
function isInput(def: Def, name: string): boolean {
  return name === "argv" || name === "env" || (specOf(def, name) ?? letOf(def, name)) !== undefined;
}

function unknownVariables(def: Def): Fault[] {
  const lets = def.file.namespace.lets.keys().take(MOST_NAMES);
  const inputs = [...def.specs.map(({ name }) => name), ...lets, "argv", "env"].map(variableName);
  return freeVariables(templateOf(def)).slice(0, MOST_NAMES).flatMap(({ name, span, indirect }) => {
    if (isInput(def, name)) {
      const isSwitch = (specOf(def, name)?.kind ?? "value") !== "value";
      const message = `\`$${name}\` reads the variable whose name is the value of \`${name}\``;
      return indirect && isSwitch ? [new Fault(message, span, { hint: "leave out the `$`" })] : [];
    }
    // FOREACH and `import` can set names that stand nowhere in the text, so only a likely slip is reported.
    const aliased = def.specs.find(({ aliases }) => aliases.includes(name));
    const hint = aliased ? `did you mean \`${variableName(aliased.name)}\`?` : didYouMean(name, inputs);
    return hint ? [new Fault(`nothing sets \`${name}\`, so it is empty`, span, { hint })] : [];
  });
}

function optionsAsCode(def: Def): Fault[] {
  const { language, specs } = def;
  if (!language) return [];
  const strings = specs.filter(({ type }) => type === "string").map(({ name }) => variableName(name));
  return unquotedUses(templateOf(def), new Set(strings)).map(({ name, span }) =>
    new Fault(`option \`${name}\` goes into the ${language.name} body as code`, span, {
      hint: "add `| json` or `| quote`; `| raw` says that code is meant",
    })
  );
}

/** A directive in a body that is no template, or a variable written as just and Task write it. */
function unrendered(def: Def): Fault[] {
  const { body } = def.node;
  return [...textOf(body).matchAll(/\[%[-+=~]?\s[^\n%]{1,200}%\]|\{\{ ?\.?([\w-]{1,100}) ?\}\}/g)].flatMap(
    (match) => {
      const name = match[1] && variableName(match[1]);
      if (name && (def.language || !isInput(def, name))) return [];
      const start = body.start + match.index;
      const hint = name ? `write \`$${name}\`` : "add `: template` to the def";
      return [
        new Fault("this stays as it is written", { ...body, start, end: start + match[0].length }, { hint }),
      ];
    },
  );
}

function unseenOptions({ language, modifiers, specs, node }: Def): Fault[] {
  if (!language || SEES_OPTIONS.test(language.name) || modifiers.has("env")) return [];
  const words = variableName(node.modifiers.flatMap(({ words }) => words.map(textOf)).join(" "));
  return specs.filter(({ name }) => !words.includes(variableName(name))).map(({ name, span }) =>
    new Fault(`option \`${name}\` does not reach the ${language.name} body`, span, {
      hint: "add `: env` to the def, which puts its options in the environment",
    })
  );
}
