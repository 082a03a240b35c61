// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no `import type`.
/** Runs the nodes that src/engine/awk/ makes. It gives up wherever gawk and mawk might differ, or round. */
import { Doubt, FIELDS, FIELDS_SIZE, Op, Order } from "../src/engine/scan/layout";
import { fieldOf, splitFields } from "./fields";
import { matches, Pattern } from "./patterns";
import { addToTotal } from "./table";
import {
  commonLength,
  decimalDigits,
  decimalEnd,
  digitsOf,
  endOf,
  endStep,
  firstLine,
  give,
  giveUp,
  isBlank,
  isContinuation,
  join,
  lastLine,
  lengthOf,
  lineCount,
  readDecimal,
  SPACE,
  startOf,
  Text,
  textOf,
} from "./text";

@unmanaged
export class Node {
  op: Op;
  a: Node;
  b: Node;
  c: Node;
}

/** An operand that is a plain number or an address. */
function plain(operand: Node): i32 {
  return changetype<i32>(operand);
}

let line: Text = 0;
let separators: u32 = 0;
let wantedFields = 0;
let isUtf8 = false;
/** -1 until the line has been split. */
let fieldCount = -1;
let records: f64 = 0;
/** While the sizes of all amounts add up to little, whole numbers add up exactly in any order. */
let magnitude: f64 = 0;

export function recordCount(): f64 {
  return records;
}

function fields(): i32 {
  if (fieldCount < 0) fieldCount = splitFields(line, separators, wantedFields, FIELDS);
  return fieldCount;
}

/** mawk writes a number from 2^31 on with an exponent. */
function whole(value: f64): i32 {
  const isMinusZero = reinterpret<i64>(value) == i64.MIN_VALUE;
  if (value != trunc(value) || abs(value) >= 0x7fffffff || isMinusZero) giveUp(Doubt.Number);
  return i32(value);
}

function atLeast(least: i32, node: Node): i32 {
  const value = whole(number(node));
  if (value < least) giveUp(Doubt.Number);
  return value;
}

function skipCharacters(at: usize, end: usize, count: i32): usize {
  if (!isUtf8) return at + min(usize(count), end - at);
  for (; count > 0 && at < end; count--) do at++; while (at < end && isContinuation(load<u8>(at)));
  return at;
}

/** Most texts are fields, which are worth sparing a call. */
function text(node: Node): Text {
  return node.op == Op.Field ? fieldOf(FIELDS, fields(), plain(node.a)) : otherText(node);
}

function otherText(node: Node): Text {
  switch (node.op) {
    case Op.Line:
      return line;
    case Op.FieldAt: {
      const index = atLeast(0, node.a);
      return index == 0 ? line : fieldOf(FIELDS, fields(), index);
    }
    case Op.Part: {
      const list = FIELDS + FIELDS_SIZE;
      return fieldOf(list, splitFields(text(node.a), plain(node.b), plain(node.c), list), plain(node.c));
    }
    case Op.Join:
      return join(text(node.a), text(node.b));
    case Op.Substring: {
      const all = text(node.a);
      const start = skipCharacters(startOf(all), endOf(all), atLeast(1, node.b) - 1);
      return textOf(
        start,
        plain(node.c) ? skipCharacters(start, endOf(all), atLeast(0, node.c)) : endOf(all),
      );
    }
    case Op.Digits:
      return digitsOf(whole(number(node.a)), 0);
    default:
      return textOf(plain(node.a), plain(node.b));
  }
}

/** Whether all the text that `valueOf` last read was a number. */
let looksNumeric = false;

function valueOf(input: Text): f64 {
  const end = endOf(input);
  let at = startOf(input);
  while (at < end && isBlank(load<u8>(at))) at++;
  const value = readDecimal(at, end);
  at = decimalEnd;
  if (decimalDigits > 15) giveUp(Doubt.Number);
  if (at < end) {
    const letter = load<u8>(at) | 32;
    const word = (load<u32>(at) | 0x202020) & 0xffffff;
    // An exponent or a hexadecimal number; `inf`, `nan` or a plus sign.
    const isSpecial = decimalDigits > 0
      ? letter == 101 || letter == 120
      : word == 0x666e69 || word == 0x6e616e || load<u8>(at) == 43;
    while (at < end && isBlank(load<u8>(at))) at++;
    if (isSpecial || (at < end && load<u8>(at) < SPACE)) giveUp(Doubt.Number);
  }
  looksNumeric = decimalDigits > 0 && at == end;
  return value;
}

function number(node: Node): f64 {
  switch (node.op) {
    case Op.Number:
      return load<f64>(plain(node.a));
    case Op.FieldCount:
      return fields();
    case Op.ValueOf:
      return valueOf(text(node.a));
    case Op.Length: {
      const all = text(node.a);
      let length = lengthOf(all);
      if (isUtf8) {
        for (let at = startOf(all); at < endOf(all); at++) length -= usize(isContinuation(load<u8>(at)));
      }
      return length;
    }
    case Op.Truncate:
      return trunc(number(node.a));
  }
  const left = number(node.a);
  const right = number(node.b);
  if (node.op == Op.Add) return left + right;
  if (node.op == Op.Subtract) return left - right;
  if (node.op == Op.Multiply) return left * right;
  if (right == 0) giveUp(Doubt.Number);
  return node.op == Op.Divide ? left / right : copysign(f64(whole(left) % whole(right)), left);
}

function orderOfNumbers(left: f64, right: f64): i32 {
  if (!isFinite(left) || !isFinite(right)) giveUp(Doubt.Number);
  return left < right ? Order.Less : left > right ? Order.Greater : Order.Equal;
}

function orderOfTexts(left: Text, right: Text): i32 {
  const shorter = min(lengthOf(left), lengthOf(right));
  const same = commonLength(startOf(left), startOf(right), shorter);
  if (same == shorter) return orderOfNumbers(lengthOf(left), lengthOf(right));
  return orderOfNumbers(load<u8>(startOf(left) + same), load<u8>(startOf(right) + same));
}

/** Input is compared as a number if it looks like one. What is missing may be 0 or "", so both must agree. */
function compareInput(node: Node): bool {
  const left = text(node.a);
  const leftValue = valueOf(left);
  const isLeftNumber = looksNumeric;
  const isInput = node.op == Op.CompareInputs;
  let right = isInput ? text(node.b) : 0;
  const rightValue = isInput ? valueOf(right) : number(node.b);
  const isRightNumber = !isInput || looksNumeric;
  const asNumbers = (orderOfNumbers(leftValue, rightValue) & plain(node.c)) != 0;
  if (isLeftNumber && isRightNumber) return asNumbers;
  if (!isInput) right = digitsOf(whole(rightValue), 0);
  const asTexts = (orderOfTexts(left, right) & plain(node.c)) != 0;
  const mayBeNumbers = (isLeftNumber || lengthOf(left) == 0) && (isRightNumber || lengthOf(right) == 0);
  if (mayBeNumbers && asTexts != asNumbers) giveUp(Doubt.Number);
  return asTexts;
}

function holds(node: Node): bool {
  switch (node.op) {
    case Op.CompareNumbers:
      return (orderOfNumbers(number(node.a), number(node.b)) & plain(node.c)) != 0;
    case Op.CompareTexts:
      return (orderOfTexts(text(node.a), text(node.b)) & plain(node.c)) != 0;
    case Op.Matches:
      return matches(changetype<Pattern>(node.b), text(node.a));
    case Op.Not:
      return !holds(node.a);
    case Op.And:
      return holds(node.a) && holds(node.b);
    case Op.Or:
      return holds(node.a) || holds(node.b);
    default:
      return compareInput(node);
  }
}

/** Carries out a statement, which may be absent, and says whether the next one runs too. */
function perform(node: Node): bool {
  if (plain(node) == 0) return true;
  switch (node.op) {
    case Op.Both:
      return perform(node.a) && perform(node.b);
    case Op.If:
      return perform(holds(node.a) ? node.b : node.c);
    case Op.Print:
      give(text(node.a));
      return true;
    case Op.Total: {
      const amount = number(node.b);
      magnitude += abs(amount);
      if (amount != trunc(amount) || magnitude > 0x2_0000_0000_0000) giveUp(Doubt.Number);
      addToTotal(text(node.a), amount);
      return true;
    }
    default:
      return false;
  }
}

/** `wanted` is the highest field that the program can name. */
export function runAwk(program: Node, fieldSeparators: u32, wanted: i32, countsCharacters: bool): void {
  separators = fieldSeparators;
  wantedFields = wanted;
  isUtf8 = countsCharacters;
  records += lineCount();
  for (let each = firstLine; each < lastLine; each += 8) {
    line = load<Text>(each);
    fieldCount = -1;
    if (plain(program) != 0 && program.op == Op.Print) give(text(program.a));
    else perform(program);
  }
  endStep();
}
