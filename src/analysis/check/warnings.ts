/** For `--check`: ways in which a def's head can mean something else, or its options and lets fail to reach its body. */
import { optionsOf, variableName } from "../../getopt/spec.ts";
import { ownVariables } from "../../system/platform.ts";
import type { Def } from "../../plan/program.ts";
import { templateOf } from "../../plan/render.ts";
import { letOf, specOf } from "../../plan/scope.ts";
import { didYouMean, Fault, textOf } from "../../syntax/source.ts";
import { freeVariables, unquotedUses } from "../../template/mod.ts";

/** The languages whose bodies are handed `options`. */
const SEES_OPTIONS = /^(ts|pmap|pgrep)$/;

/** It throws the fault of a template that cannot be read. */
export function warningsOf(def: Def): Fault[] {
  const inBody = def.modifiers.has("template")
    ? [...unknownVariables(def), ...optionsAsCode(def)]
    : [...unrendered(def), ...unseenOptions(def)];
  return [...cutName(def), ...oddDefaults(def), ...inBody];
}

/** `def build:ts` looks like one name. */
function cutName({ node: { name, modifiers: [first] } }: Def): Fault[] {
  const isBare = textOf(name.span) === name.text;
  if (!isBare || first?.span.start !== name.span.end + 1) return [];
  const message = `this def is called \`${name.text}\`, and has the modifier \`${first.name}\``;
  return [
    new Fault(message, { ...name.span, end: first.span.end }, {
      hint:
        `write \`${name.text} : ${first.name}\` for that, or \`"${name.text}:${first.name}"\` for one name`,
    }),
  ];
}

function oddDefaults({ node, specs }: Def): Fault[] {
  const bySpan = new Map(specs.map((spec) => [spec.span, spec]));
  return node.options.flatMap(({ spec: span, fallback }) => {
    const spec = bySpan.get(span);
    if (!spec || !fallback) return [];
    const isSwitch = spec.kind === "switch" || spec.kind === "negatable";
    if (isSwitch && fallback.text === "false") {
      return new Fault(`this turns \`${spec.name}\` off, but App::Unliner would turn it on`, fallback.span, {
        hint: "write `0`, which is off in both",
      });
    }
    if (isSwitch && !/^([01]|true|)$/.test(fallback.text)) {
      return new Fault(`\`${spec.name}\` is a switch, so this default only turns it on`, fallback.span, {
        hint: `write \`${spec.name}=s\` for an option that takes text`,
      });
    }
    // Single quotes and a backslash say that the dollar is meant.
    if (!/^[^']*(?<!\\)\$[A-Za-z_{(]/.test(textOf(fallback.span))) return [];
    return new Fault("nothing expands in a default, so this stays as it is written", fallback.span, {
      hint: `leave it out and write \`\${${
        variableName(spec.name)
      }:-${fallback.text}}\` in the body, or put it in single quotes`,
    });
  });
}

/** Looking for the nearest name is slow, so it is done only among so many, and for so many. */
const MOST_NAMES = 100;

/** Whether a template of this def can read a name from outside. */
function isInput(def: Def, name: string): boolean {
  return name === "argv" || name === "env" || ownVariables("").has(name) ||
    (specOf(def, name) ?? letOf(def, name)) !== undefined;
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
  // A parameter reaches any body as an argument.
  return optionsOf(specs).filter(({ name }) => !words.includes(variableName(name))).map(({ name, span }) =>
    new Fault(`option \`${name}\` does not reach the ${language.name} body`, span, {
      hint: "add `: env` to the def, which puts its options in the environment",
    })
  );
}
