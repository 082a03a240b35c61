/** The meaning of blocks: `if`, loops, `case`, `( … )`, `{ …; }`, `[[ … ]]` and `((…))`. */
import { isEmulated } from "../../commands/mod.ts";
import { expandArithmetic, expandPattern, expandValue, expandWords } from "../../shell/expand.ts";
import { matches, tokenize } from "../../files/pattern.ts";
import { type Block, type Chain, type Command, type Expression, literalText } from "../../shell/tree.ts";
import { commandsIn, partsIn, wordsOf } from "../../shell/walk.ts";
import { evaluateCondition } from "./conditions.ts";
import type { Driver, Spelling } from "./driver.ts";
import { type AnyFrame, fork } from "../frame.ts";
import { type Outcome, SUCCESS } from "../outcome.ts";
import { assign, scopeOf } from "../scope.ts";

/** Goes through the lines inside a block. It is passed in because lines and blocks contain each other. */
type WalkLines = (chains: readonly Chain[], frame: AnyFrame, driver: Driver) => Promise<Outcome>;

export function walkBlock(
  command: Command,
  frame: AnyFrame,
  driver: Driver,
  lines: WalkLines,
): Promise<Outcome> {
  return new BlockWalk(command, frame, driver, lines).walk();
}

class BlockWalk {
  /** How the last condition ended. It is the block's outcome if the condition jumped. */
  #tested = SUCCESS;

  constructor(
    readonly command: Command,
    readonly frame: AnyFrame,
    readonly driver: Driver,
    readonly lines: WalkLines,
  ) {}

  walk(): Promise<Outcome> {
    const block = this.command.block!;
    switch (block.kind) {
      case "if":
        return this.#if(block);
      case "for":
        return this.#for(block);
      case "counted":
        return this.#counted(block);
      case "while":
      case "until":
        return this.#loop(block.body, async () => {
          const holds = await this.#holds(block.kind, block.condition);
          return this.driver.mayBe(holds, block.kind === "while");
        }, mayReadAhead(block, this.command.ownsInput));
      case "case":
        return this.#case(block);
      case "{":
        return this.#body("{", block.body);
      case "(": {
        const own = fork(this.frame);
        this.driver.note?.({ kind: "section", spelling: ["("] }, own);
        return this.lines(block.body, own, this.driver);
      }
      case "[[":
        return evaluateCondition(block.condition, this.command.span, this.frame, this.driver).then((holds) =>
          this.#verdict(holds)
        );
      case "((":
        return this.#arithmetic(block.expression);
    }
  }

  #section(spelling: readonly Spelling[]): void {
    this.driver.note?.({ kind: "section", spelling }, this.frame);
  }

  #body(keyword: string, chains: readonly Chain[]): Promise<Outcome> {
    this.#section([keyword]);
    return this.lines(chains, this.frame, this.driver);
  }

  #verdict(holds: boolean, hint?: string): Outcome {
    return holds
      ? SUCCESS
      : { status: 1, culprit: { span: this.command.span, def: this.frame.owner.name }, hint };
  }

  async #holds(keyword: string, condition: readonly Chain[]): Promise<boolean> {
    const { frame } = this;
    const { testing } = frame;
    frame.testing = true;
    try {
      this.#tested = await this.#body(keyword, condition);
    } finally {
      frame.testing = testing;
    }
    return this.#tested.status === 0;
  }

  /** Whether the run must leave the block now. A rehearsal goes on to the other parts. */
  #hasJumped(): boolean {
    return !this.driver.mayBe(this.frame.jump === undefined, true);
  }

  async #if({ clauses, otherwise }: Extract<Block, { kind: "if" }>): Promise<Outcome> {
    for (const { condition, body } of clauses) {
      const holds = await this.#holds(condition === clauses[0].condition ? "if" : "elif", condition);
      if (this.#hasJumped()) return this.#tested;
      if (!this.driver.mayBe(holds, true)) continue;
      const outcome = await this.#body("then", body);
      if (!this.driver.mayBe(holds, false)) return outcome;
    }
    return otherwise ? await this.#body("else", otherwise) : SUCCESS;
  }

  async #for({ name, words, body }: Extract<Block, { kind: "for" }>): Promise<Outcome> {
    const { frame, driver } = this;
    const values = await expandWords(words, scopeOf(frame, driver));
    this.#section(["for", name, "in", ...driver.note ? values.map((word) => ({ word })) : []]);
    let index = 0;
    return await this.#loop(body, () => {
      const hasMore = driver.mayBe(index < values.length, true);
      if (hasMore) assign(frame, name, values[index++] ?? "", driver.system);
      return hasMore;
    });
  }

  async #counted(
    { header: [start, test, step], body }: Extract<Block, { kind: "counted" }>,
  ): Promise<Outcome> {
    const scope = scopeOf(this.frame, this.driver);
    const first = await expandArithmetic(start, scope);
    if (this.driver.note) {
      const [more, next] = [await expandArithmetic(test, scope), await expandArithmetic(step, scope)];
      const clauses = [first, more, next].flatMap((arithmetic) => [";", { arithmetic }]);
      this.#section(["for ((", ...clauses.slice(1), "))"]);
    }
    let rounds = 0;
    return await this.#loop(body, async () => {
      if (rounds++ > 0) await expandArithmetic(step, scope);
      return this.driver.mayBe(await expandArithmetic(test, scope) !== "0", true);
    });
  }

  /** Runs `body` for as long as `goesOn` says so. A failing line ends the loop, with its status. */
  async #loop(
    body: readonly Chain[],
    goesOn: () => boolean | Promise<boolean>,
    readsAll = false,
  ): Promise<Outcome> {
    const { frame, driver } = this;
    let outcome = SUCCESS;
    const unwritten = await driver.loop(async () => {
      const enters = await goesOn();
      if (this.#hasJumped()) outcome = this.#tested;
      else if (enters) outcome = await this.#body("do", body);
      else return false;
      const { jump } = frame;
      if (!jump) return outcome.status === 0 || frame.testing === true;
      if (jump.kind === "exit") return false;
      frame.jump = jump.loops > 1 ? { ...jump, loops: jump.loops - 1 } : undefined;
      return jump.kind === "continue" && jump.loops === 1;
    }, readsAll);
    return unwritten ?? outcome;
  }

  async #case({ subject, clauses }: Extract<Block, { kind: "case" }>): Promise<Outcome> {
    const { frame, driver } = this;
    const scope = scopeOf(frame, driver);
    const word = await expandValue(subject, scope);
    const choices: string[][] = [];
    // A rehearsal must expand the patterns before any branch has changed a variable.
    for (const { patterns } of driver.note ? clauses : []) {
      choices.push([]);
      for (const pattern of patterns) choices.at(-1)!.push(await expandPattern(pattern, scope));
    }
    this.#section(["case", { word }, "in"]);
    for (const [index, { patterns, body }] of clauses.entries()) {
      let isMatch = false;
      for (const pattern of driver.note ? [] : patterns) {
        isMatch ||= matches(tokenize(await expandPattern(pattern, scope)), word);
      }
      if (!driver.mayBe(isMatch, true)) continue;
      this.#section(choices[index]?.map((pattern) => ({ pattern })));
      const outcome = await this.lines(body, frame, driver);
      if (!driver.mayBe(isMatch, false)) return outcome;
    }
    return SUCCESS;
  }

  async #arithmetic(expression: Expression): Promise<Outcome> {
    const value = await expandArithmetic(expression, scopeOf(this.frame, this.driver));
    this.driver.note?.({ kind: "command", spelling: ["((", { arithmetic: value }, "))"] }, this.frame);
    const name = expression.kind === "assign" && expression.name;
    return this.#verdict(
      value !== "0",
      name ? `\`((…))\` fails when its value is 0; write \`${name}=$((…))\`` : undefined,
    );
  }
}

function leavesEarly({ role, words }: Command): boolean {
  return role === "break" || role === "exit" || (role === "continue" && words.length > 1);
}

const readers = new WeakMap<Block, boolean>();

/** Whether a loop shares its input with no program, and leaves none of it to a later command. */
function mayReadAhead(block: Extract<Block, { kind: "while" | "until" }>, ownsInput = false): boolean {
  return readers.getOrInsertComputed(block, () => {
    const [first] = commandsIn(block.condition);
    const keepsOff = (command: Command): boolean =>
      command.role === "program"
        ? isEmulated(literalText(command.words[0]) ?? "")
        : command.role !== "def" && (ownsInput || !leavesEarly(command));
    const isAlone = (chains: readonly Chain[]): boolean =>
      commandsIn(chains).every((command) =>
        keepsOff(command) &&
        partsIn(wordsOf(command).flatMap(({ parts }) => parts)).every((part) =>
          !("chains" in part) || isAlone(part.chains)
        )
      );
    const endsAtEnd = block.kind === "while" && first.role === "read" && block.condition.length === 1 &&
      block.condition[0].every((node) => node.after !== "&&" && !node.negated);
    return (ownsInput || endsAtEnd) && isAlone([...block.condition, ...block.body]);
  });
}
