/** Counts the work of one rendering against the limits, and knows the place to blame. */
import { LIMITS } from "../../syntax/limits.ts";
import { Fault, type Span } from "../../syntax/source.ts";

/** Each of the deepest calls may stand inside several directives; this many levels in all fit the stack. */
const TOTAL_DEPTH = LIMITS.templateNesting * 6;

/** Work on long strings and lists counts as many steps, so the step limit bounds both time and memory. */
export class Meter {
  #steps = 0;
  #depth = 0;

  /** `span` is what is being evaluated. */
  constructor(public span: Span) {}

  fail(message: string, hint?: string): never {
    throw new Fault(message, this.span, { hint });
  }

  step(count = 1): void {
    if ((this.#steps += count) <= LIMITS.templateSteps) return;
    this.fail(
      `the template takes more than ${LIMITS.templateSteps} steps`,
      "look for a loop that never ends, a huge list or a pattern that backtracks",
    );
  }

  /** Call before making a string of this length. */
  fits(length: number): void {
    if (length <= LIMITS.templateOutput) return;
    this.fail(`the template makes text of more than ${LIMITS.templateOutput} characters`);
  }

  /** Pays for looking through a string. */
  read(length: number): void {
    this.step(length / 64);
  }

  /** Pays for making a string. */
  write(length: number): void {
    this.fits(length);
    this.step(length / 16);
  }

  /** Pays for the items of a list, before they are made. */
  items(count: number): void {
    if (count > LIMITS.templateOutput) {
      this.fail(`the template makes a list of more than ${LIMITS.templateOutput} items`);
    }
    this.step(2 * Math.max(count, 0));
  }

  /** One step, one level down. Nothing catches a fault, so only a normal return needs `leave`. */
  enter(): void {
    this.step();
    if (++this.#depth <= TOTAL_DEPTH) return;
    this.fail(`calls and the directives inside them are nested more than ${TOTAL_DEPTH} levels deep in all`);
  }

  leave(): void {
    this.#depth--;
  }
}
