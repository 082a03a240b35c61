/**
 * WebAssembly's text format → its binary one, for as much of it as kernel.ts uses. There are two shorthands:
 * as an operand, `$name` is `(local.get $name)` and a number is `(i32.const N)`. Every function is exported,
 * and the memory is imported as `host.memory`.
 */

type Form = string | readonly Form[];

const TYPES: Readonly<Record<string, number>> = { i32: 0x7f, i64: 0x7e, v128: 0x7b };
const [BLOCK, LOOP, IF, END, NO_RESULT] = [0x02, 0x03, 0x04, 0x0b, 0x40];
const [LOCAL_GET, I32_CONST, I64_CONST, VECTOR] = [0x20, 0x41, 0x42, 0xfd];

/** The instructions that have nothing but operands. Loads and stores may also have an `offset=N`. */
const OPCODES: Readonly<Record<string, readonly number[]>> = {
  "return": [0x0f],
  "select": [0x1b],
  "i32.load": [0x28],
  "i32.load8_u": [0x2d],
  "i32.store": [0x36],
  "i32.eqz": [0x45],
  "i32.eq": [0x46],
  "i32.ne": [0x47],
  "i32.lt_s": [0x48],
  "i32.gt_s": [0x4a],
  "i32.ge_s": [0x4e],
  "i64.ne": [0x52],
  "i32.ctz": [0x68],
  "i32.add": [0x6a],
  "i32.sub": [0x6b],
  "i32.and": [0x71],
  "i32.or": [0x72],
  "i32.xor": [0x73],
  "i32.shl": [0x74],
  "i64.ctz": [0x7a],
  "i64.sub": [0x7d],
  "i64.mul": [0x7e],
  "i64.and": [0x83],
  "i64.or": [0x84],
  "i64.xor": [0x85],
  "i64.shl": [0x86],
  "i64.shr_u": [0x88],
  "i64.rotl": [0x89],
  "i32.wrap_i64": [0xa7],
  "i64.extend_i32_u": [0xad],
  "v128.load": [VECTOR, 0x00],
  "v128.store": [VECTOR, 0x0b],
  "i8x16.splat": [VECTOR, 0x0f],
  "i8x16.eq": [VECTOR, 0x23],
  "i8x16.lt_s": [VECTOR, 0x25],
  "v128.and": [VECTOR, 0x4e],
  "v128.andnot": [VECTOR, 0x4f],
  "v128.or": [VECTOR, 0x50],
  "v128.xor": [VECTOR, 0x51],
  "v128.any_true": [VECTOR, 0x53],
  "i8x16.bitmask": [VECTOR, 0x64],
};

/** The instructions whose first word is a local's name, a label, or a number. */
const WITH_IMMEDIATE: Readonly<Record<string, readonly number[]>> = {
  "br": [0x0c],
  "br_if": [0x0d],
  "local.set": [0x21],
  "local.tee": [0x22],
  "i64x2.extract_lane": [VECTOR, 0x1d],
};

export function assemble(text: string): Uint8Array<ArrayBuffer> {
  const functions = parse(text).map(compile);
  const memory = [...name("host"), ...name("memory"), 2, 0, 0];
  return Uint8Array.from([
    ...[0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    ...section(1, functions.map(({ type }) => type)),
    ...section(2, [memory]),
    ...section(3, functions.map((_, index) => unsigned(index))),
    ...section(7, functions.map((each, index) => [...name(each.name), 0, ...unsigned(index)])),
    ...section(10, functions.map(({ code }) => sized(code))),
  ]);
}

function parse(text: string): Form[][] {
  const open: Form[][] = [[]];
  for (const token of text.replace(/;;.*/g, "").match(/[()]|[^\s()]+/g) ?? []) {
    if (token === "(") open.push([]);
    else {
      const form = token === ")" ? open.pop()! : token;
      open.at(-1)!.push(form);
    }
  }
  if (open.length !== 1) throw new SyntaxError("a parenthesis is not closed");
  return open[0] as Form[][];
}

/** `(func $name (param $a $b i32) (result i32) (local $c i64) …)` */
function compile([, label, ...forms]: readonly Form[]): { name: string; type: number[]; code: number[] } {
  const declared = (keyword: string): { name: Form; type: number[] }[] =>
    forms.filter((form) => form[0] === keyword).flatMap((form) =>
      [...form.slice(1, -1)].map((name) => ({ name, type: [TYPES[form.at(-1) as string]] }))
    );
  const [params, locals] = [declared("param"), declared("local")];
  const results = forms.filter((form) => form[0] === "result").map((form) => [TYPES[form[1] as string]]);
  const names = [...params, ...locals].map(({ name }) => name);
  const code = [...list(locals.map(({ type }) => [1, ...type]))];
  const labels: Form[] = [];

  function emit(form: Form): void {
    if (typeof form === "string") {
      if (form[0] === "$") code.push(LOCAL_GET, indexIn(names, form));
      else code.push(I32_CONST, ...signed(BigInt(form)));
      return;
    }
    const [operator, first, ...rest] = form as [string, ...Form[]];
    if (operator === "block" || operator === "loop") enclose(operator === "loop" ? LOOP : BLOCK, first, rest);
    else if (operator === "if") {
      emit(first);
      enclose(IF, "", (rest[0] as Form[]).slice(1));
    } else if (operator === "i64.const") {
      code.push(I64_CONST, ...signed(BigInt.asIntN(64, BigInt(first as string))));
    } else if (operator in WITH_IMMEDIATE) {
      rest.forEach(emit);
      const index = first[0] === "$"
        ? indexIn(operator.startsWith("br") ? labels : names, first)
        : Number(first);
      code.push(...WITH_IMMEDIATE[operator], index);
    } else if (operator in OPCODES) {
      const offset = typeof first === "string" && first.startsWith("offset=") ? first.slice(7) : undefined;
      (offset ? rest : form.slice(1) as Form[]).forEach(emit);
      code.push(...OPCODES[operator]);
      if (/load|store/.test(operator)) code.push(0, ...unsigned(Number(offset ?? 0)));
    } else throw new SyntaxError(`unknown instruction ${operator}`);
  }

  function enclose(opcode: number, label: Form, body: readonly Form[]): void {
    code.push(opcode, NO_RESULT);
    labels.unshift(label);
    body.forEach(emit);
    labels.shift();
    code.push(END);
  }

  forms.filter((form) => form[0] !== "param" && form[0] !== "result" && form[0] !== "local").forEach(emit);
  code.push(END);
  const type = [0x60, ...list(params.map(({ type }) => type)), ...list(results)];
  return { name: label.slice(1) as string, type, code };
}

function indexIn(names: readonly Form[], name: Form): number {
  const index = names.indexOf(name);
  if (index < 0) throw new SyntaxError(`unknown name ${name}`);
  return index;
}

function section(id: number, items: readonly number[][]): number[] {
  return [id, ...sized(list(items))];
}

function list(items: readonly number[][]): number[] {
  return unsigned(items.length).concat(...items);
}

function sized(bytes: number[]): number[] {
  return unsigned(bytes.length).concat(bytes);
}

function name(text: string): number[] {
  return sized(Array.from(text, (character) => character.charCodeAt(0)));
}

/** Numbers are written in LEB128: seven bits to a byte, the lowest first. */
function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [value & 0x7f | 0x80, ...unsigned(value >>> 7)];
}

function signed(value: bigint): number[] {
  const low = Number(value & 0x7fn);
  return value >= -0x40n && value < 0x40n ? [low] : [low | 0x80, ...signed(value >> 7n)];
}
