/** Seccomp filters: what becomes of some system calls of a thread, and of all that it starts. */

export const ALLOW = 0x7fff0000;
/** The call waits until the filter's listener has answered. */
export const NOTIFY = 0x7fc00000;
/** The flag by which adding a filter gives the descriptor of a listener. */
export const NEW_LISTENER = 8;

export function failWith(errno: number): number {
  return 0x50000 | errno;
}

/** Of two values, the one for this processor. System calls have other numbers on each. */
export function perArch<T>(x86_64: T, arm64: T): T {
  return Deno.build.arch === "x86_64" ? x86_64 : arm64;
}

/** The first rule that fits a call decides. A call that none fits is allowed. */
export interface Rule {
  readonly call: number;
  /** Each must hold: the low 32 bits of an argument, under a mask, have a value. */
  readonly when?: readonly (readonly [argument: number, value: number, mask?: number])[];
  readonly action: number;
}

/** Classic BPF: an operation, how far to jump if it holds and if not, and a constant. */
type Instruction = readonly [number, number, number, number];

const [LOAD, AND, IF_EQUAL, IF_AT_LEAST, RETURN] = [0x20, 0x54, 0x15, 0x35, 0x06];
/** Places in `struct seccomp_data`. */
const [NUMBER_AT, ARCH_AT, ARGUMENTS_AT] = [0, 4, 16];
const OWN_ARCH = perArch(0xc000003e, 0xc00000b7);
const X32_CALLS = 0x40000000;

/** A 32-bit program numbers its calls otherwise, so no rule could tell them: each gets the action `foreign`. */
export function compileFilter(rules: readonly Rule[], foreign: number): Uint32Array<ArrayBuffer> {
  const instructions: Instruction[] = [
    [LOAD, 0, 0, ARCH_AT],
    [IF_EQUAL, 0, 2, OWN_ARCH],
    [LOAD, 0, 0, NUMBER_AT],
    [IF_AT_LEAST, 0, 1, X32_CALLS],
    [RETURN, 0, 0, foreign],
    ...rules.flatMap(instructionsFor),
    [RETURN, 0, 0, ALLOW],
  ];
  // `struct sock_fprog`, with the instructions behind it.
  const words = new Uint32Array([
    ...[instructions.length, 0, 0, 0],
    ...instructions.flatMap(([operation, yes, no, constant]) => [operation | yes << 16 | no << 24, constant]),
  ]);
  new BigUint64Array(words.buffer)[1] = Deno.UnsafePointer.value(Deno.UnsafePointer.of(words.buffer)) + 16n;
  return words;
}

function instructionsFor({ call, when = [], action }: Rule): Instruction[] {
  const tests: (readonly [at: number, value: number, mask?: number])[] = [
    [NUMBER_AT, call],
    ...when.map(([index, ...rest]) => [ARGUMENTS_AT + 8 * index, ...rest] as const),
  ];
  return [
    ...tests.flatMap(([at, value, mask = 0xffffffff], index): Instruction[] => [
      [LOAD, 0, 0, at],
      [AND, 0, 0, mask],
      // Past the tests that are left, and the action.
      [IF_EQUAL, 0, 3 * (tests.length - 1 - index) + 1, value],
    ]),
    [RETURN, 0, 0, action],
  ];
}
