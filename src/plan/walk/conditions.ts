/** The meaning of `[[ … ]]`. */
import { TWO_INTEGERS } from "../../commands/mod.ts";
import { integer } from "../../shell/calculate.ts";
import { expandPattern, expandValue } from "../../shell/expand.ts";
import { matches, tokenize } from "../../files/pattern.ts";
import type { RegexRun } from "../../shell/regex.ts";
import { type Condition, literalText, type Word } from "../../shell/tree.ts";
import { Fault, isPlaceholder, type Span } from "../../syntax/source.ts";
import { setArray } from "./assignments.ts";
import type { Driver, Spelling } from "./driver.ts";
import { type AnyFrame, structural } from "../frame.ts";
import { Failed } from "../outcome.ts";
import { processStage } from "../plan.ts";
import { scopeOf } from "../scope.ts";

/** It is loaded on first use. `import()` is too slow to repeat in a loop. */
let regex: typeof import("../../shell/regex.ts") | undefined;

export async function evaluateCondition(
  condition: Condition,
  span: Span,
  frame: AnyFrame,
  driver: Driver,
): Promise<boolean> {
  const scope = scopeOf(frame, driver);
  const spelling: Spelling[] | undefined = driver.note && [];

  async function holds(node: Condition, isInner: boolean): Promise<boolean> {
    if (node.kind === "test") return await test(node.operator, node.words);
    if (node.kind === "!") {
      spelling?.push("!");
      return !await holds(node.operand, true);
    }
    let result = node.kind === "&&";
    if (isInner) spelling?.push("(");
    for (const operand of node.operands) {
      if (operand !== node.operands[0]) spelling?.push(node.kind);
      if (driver.mayBe(result, node.kind === "&&")) result = await holds(operand, true);
    }
    if (isInner) spelling?.push(")");
    return result;
  }

  async function test(operator: string, words: readonly Word[]): Promise<boolean> {
    if (operator === "=~") return await matchesRegex(await expandValue(words[0], scope), words[1]);
    const isMatch = operator === "==" || operator === "!=";
    const left = await expandValue(words[0], scope);
    const right = words[1] && await (isMatch ? expandPattern : expandValue)(words[1], scope);
    const operands = words[1] ? [left, operator, right] : [operator, left];
    spelling?.push(
      ...words[1]
        ? [{ word: left }, operator, isMatch ? { pattern: right } : { word: right }]
        : [operator, { word: left }],
    );
    if (isMatch) return matches(tokenize(right), left) === (operator === "==");
    if (operator === "-n" || operator === "-z") return (left === "") === (operator === "-z");
    if (operator === "<" || operator === ">") return compare(left, right) === (operator === "<" ? -1 : 1);
    const compareIntegers = TWO_INTEGERS.get(operator);
    if (compareIntegers) {
      // A rehearsal also comes to operands that the run passes over.
      if (spelling) return true;
      return compareIntegers(integer(left, words[0].span), integer(right, words[1].span));
    }
    return await driver.testFile(processStage(["test", ...operands], span, frame), frame).catch((error) => {
      const isRefusal = error instanceof Failed && error.outcome.status === 2;
      throw isRefusal ? new Fault("`test` has refused a value of this condition", span) : error;
    });
  }

  async function matchesRegex(text: string, pattern: Word): Promise<boolean> {
    const { compileRegex, matchRegex } = regex ??= await import("../../shell/regex.ts");
    const runs: RegexRun[] = [];
    for (const part of pattern.parts) {
      const isLiteral = part.kind === "outside" || ("quoted" in part && part.quoted);
      let run = part.kind === "text" ? part.text : await expandValue({ ...pattern, parts: [part] }, scope);
      // Only through a variable does bash take any text for a pattern.
      const needsVariable = scope.keepArray && !isLiteral && part.kind !== "text" && !isPlaceholder(run);
      if (needsVariable) run = scope.placeholder!({ kind: "variable", name: scope.keepArray!([run]) });
      runs.push({ text: run, isLiteral });
    }
    if (spelling) {
      if (literalText(pattern) !== undefined) structural(() => compileRegex(runs, pattern.span));
      return spelling.push({ word: text }, "=~", { regex: runs }) > 0;
    }
    const groups = matchRegex(compileRegex(runs, pattern.span), text);
    setArray(frame, "BASH_REMATCH", groups ?? [], span, driver.system);
    return groups !== undefined;
  }

  const result = await holds(condition, false);
  driver.note?.({ kind: "command", spelling: ["[[", ...spelling!, "]]"] }, frame);
  return result;
}

/** By code point, as in the locale C.UTF-8. */
function compare(left: string, right: string): number {
  let at = 0;
  while (at < left.length && left[at] === right[at]) at++;
  return Math.sign((left.codePointAt(at) ?? -1) - (right.codePointAt(at) ?? -1));
}
