/**
 * A backtracking matcher. JavaScript's own cannot be stopped once it has started, and differs from Perl's
 * in groups that repeat or take no part; this one pays the meter as it goes.
 */
import type { Meter } from "../values/meter.ts";
import type { Program } from "./compile.ts";
import { back } from "./parse.ts";
import { fold } from "./sets.ts";

/** Instructions and characters that count as one step of the template. */
const PER_STEP = 8;
const LARGEST_STACK = 6_000_000;
const FAILED = -1;

export class Matcher {
  readonly registers: number[];
  /**
   * Three numbers an entry. A way not yet tried is its instruction, its place, and the lowest place to give
   * characters back to. A register to restore is its complemented number and its old value.
   */
  readonly #stack: number[] = [];

  constructor(
    private readonly program: Program,
    private readonly text: string,
    private readonly meter: Meter,
  ) {
    this.registers = new Array(program.registers);
  }

  /** Looks from `from` on for a match that ends at `minEnd` or later, and leaves it in the registers. */
  find(from: number, minEnd: number): boolean {
    const { text } = this;
    this.meter.step(1 + this.registers.length / PER_STEP);
    this.registers.fill(-1);
    for (let start = from; start <= text.length; start += text.codePointAt(start)! > 0xffff ? 2 : 1) {
      this.registers[0] = start;
      this.registers[1] = this.#run(0, start, minEnd, Infinity);
      if (this.registers[1] === FAILED) continue;
      this.#stack.length = 0;
      return true;
    }
    return false;
  }

  #push(a: number, b: number, c: number): void {
    if (this.#stack.push(a, b, c) > LARGEST_STACK) {
      this.meter.fail("a pattern needs too much memory for this text");
    }
  }

  #set(register: number, value: number): void {
    this.#push(~register, this.registers[register], 0);
    this.registers[register] = value;
  }

  /** Where a match of the code from `next` at `at` ends. No way into it is left to try afterwards. */
  #run(next: number, at: number, minEnd: number, maxEnd: number): number {
    const { program: { code }, text, registers, meter } = this;
    const stack = this.#stack;
    const base = stack.length;
    for (;;) {
      meter.step(1 / PER_STEP);
      const instruction = code[next++];
      switch (instruction.op) {
        case "run": {
          const { set, min, max, cost } = instruction;
          let count = 0;
          let lowest = at;
          while (count < max && at < text.length) {
            const character = text.codePointAt(at)!;
            // Beyond ASCII, a set is a call of a regular expression.
            meter.step((character < 0x80 ? cost : 4 * cost) / (2 * PER_STEP));
            if (!set(character)) break;
            at += character > 0xffff ? 2 : 1;
            if (++count === min) lowest = at;
          }
          if (count < min) at = FAILED;
          else if (at > lowest) this.#push(next, back(text, at), lowest);
          break;
        }
        case "anchor":
          if (!instruction.test(text, at)) at = FAILED;
          break;
        case "fork":
          this.#push(instruction.lazy ? next : instruction.to, at, at);
          if (instruction.lazy) next = instruction.to;
          break;
        case "jump":
          next = instruction.to;
          break;
        case "mark":
          this.#set(instruction.register, at);
          break;
        case "close":
          this.#set(2 * instruction.index, registers[instruction.register]);
          this.#set(2 * instruction.index + 1, at);
          break;
        case "stall":
          if (registers[instruction.register] === at) next = instruction.to;
          break;
        case "again":
          at = this.#again(instruction.index, instruction.anyCase, at);
          break;
        case "atomic":
          at = this.#run(next, at, 0, Infinity);
          next = instruction.to;
          break;
        case "look":
          if (this.#look(next, at, instruction.behind) === instruction.negated) at = FAILED;
          next = instruction.to;
          break;
        case "accept":
          if (at >= minEnd && at <= maxEnd) return this.#commit(base, at);
          at = FAILED;
      }
      while (at === FAILED) {
        if (stack.length === base) return FAILED;
        const lowest = stack.pop()!;
        const place = stack.pop()!;
        next = stack.pop()!;
        if (next < 0) registers[~next] = place;
        else if ((at = place) > lowest) stack.push(next, back(text, at), lowest);
      }
    }
  }

  /** Drops the ways not tried since `base`, but keeps what restores the registers. */
  #commit(base: number, end: number): number {
    const stack = this.#stack;
    this.meter.step((stack.length - base) / (8 * PER_STEP));
    let kept = base;
    for (let at = base; at < stack.length; at += 3) {
      if (stack[at] >= 0) continue;
      stack[kept] = stack[at];
      stack[kept + 1] = stack[at + 1];
      kept += 3;
    }
    if (kept < stack.length) stack.length = kept;
    return end;
  }

  /** Whether the code at `next` matches from `at`, or, given the most characters to look `behind`, up to it. */
  #look(next: number, at: number, behind: number | undefined): boolean {
    if (behind === undefined) return this.#run(next, at, 0, Infinity) !== FAILED;
    let start = at;
    for (; behind > 0 && start > 0; behind--) start = back(this.text, start);
    this.meter.step((at - start) / (2 * PER_STEP));
    for (; start <= at; start += this.text.codePointAt(start)! > 0xffff ? 2 : 1) {
      if (this.#run(next, start, at, at) !== FAILED) return true;
    }
    return false;
  }

  #again(index: number, anyCase: boolean, at: number): number {
    const [start, end] = [this.registers[2 * index], this.registers[2 * index + 1]];
    if (start < 0 || at + end - start > this.text.length) return FAILED;
    for (let from = start; from < end; from++, at++) {
      this.meter.step(1 / PER_STEP);
      const [a, b] = [this.text.charCodeAt(from), this.text.charCodeAt(at)];
      if (a !== b && !(anyCase && fold(a) === fold(b))) return FAILED;
    }
    return at;
  }
}
