/** The meaning of assignments, `export`, `local` and `unset`. */
import { placeOf } from "../../shell/arrays.ts";
import { expandArithmetic, expandValue, expandWords } from "../../shell/expand.ts";
import { restartsClock } from "../../shell/parse/assignments.ts";
import type { Assignment, Command } from "../../shell/tree.ts";
import { type ArrayValue, asItems, asText, checkSize, lackingOf } from "../../shell/value.ts";
import { commandsIn, namesSetBy } from "../../shell/walk.ts";
import { LIMITS } from "../../syntax/limits.ts";
import { Fault, isUnknown, type Span } from "../../syntax/source.ts";
import { spellingIn } from "../../system/platform.ts";
import { REMOVED } from "../../system/streams.ts";
import type { System } from "../../system/system.ts";
import { type AnyFrame, StructureFault } from "../frame.ts";
import { type Outcome, SUCCESS } from "../outcome.ts";
import { notingSecret } from "../program.ts";
import {
  assign,
  environmentValue,
  isExported,
  isMeant,
  letOf,
  ownArray,
  scopeOf,
  setItem,
  specOf,
} from "../scope.ts";
import type { Driver, Spelling } from "./driver.ts";

/** Each plain assignment sees those before it. The words of an `export` or a `local` are all expanded first. */
export async function applyAssignments(
  { role, assignments }: Command,
  frame: AnyFrame,
  driver: Driver,
): Promise<Outcome> {
  const scope = scopeOf(frame, driver);
  const expand = ({ value, items }: Assignment): Promise<string | string[]> | undefined =>
    items ? expandWords(items, scope) : value && expandValue(value, scope);
  frame.captured = undefined;
  const expanded = [];
  for (const assignment of role === "assign" ? [] : assignments) expanded.push(await expand(assignment));
  for (const [index, assignment] of assignments.entries()) {
    const { name, subscript, appends, span } = assignment;
    const given = role === "assign" ? await expand(assignment) : expanded[index];
    if (role === "local") declareLocal(assignment, frame, driver);
    if (typeof given === "object") await assignItems(assignment, given, frame, driver);
    else if (subscript) await assignItem(assignment, given!, frame, driver);
    else if (role === "assign" && isClock(assignment, frame, driver.system)) {
      frame.clockStart = performance.now();
      driver.note?.({ kind: "command", spelling: ["SECONDS=0"] }, frame);
    } else if (given !== undefined || role === "export") {
      const old = appends || given === undefined ? await scope.value(name, span) : undefined;
      if (role === "export" && holdsArray(frame, name)) throw new Fault("an array cannot be exported", span);
      if (given === undefined && (!old || lackingOf(old) === "absent")) {
        frame.promised = [...frame.promised ?? [], name];
        continue;
      }
      const text = (old ? asText(old) : "") + (given ?? "");
      checkSize(text.length, span);
      driver.budget.spend(0, text.length + frame.exports.size * 8, span);
      assign(frame, name, text, driver.system, role === "export");
      driver.note?.({ kind: "assign", name, value: text }, frame);
    }
  }
  // In a condition, as in bash, an assignment has the status of its last `$(…)`.
  return (role === "assign" && frame.captured) || SUCCESS;
}

function holdsArray({ assigned }: AnyFrame, name: string): boolean {
  return assigned.get(name)?.kind === "array";
}

/** `SECONDS=0` starts the clock afresh, unless the def has a variable of that name for some other use. */
function isClock(assignment: Assignment, frame: AnyFrame, system: System): boolean {
  const { name } = assignment;
  if (!restartsClock(assignment) || !frame.body || specOf(frame.owner, name) || letOf(frame.owner, name)) {
    return false;
  }
  return environmentValue(frame, name, system) === undefined &&
    commandsIn(frame.body.chains).every((command) =>
      !namesSetBy(command).includes(name) ||
      (command.role === "assign" && command.assignments.some(restartsClock))
    );
}

/** A new local variable starts without a value. If the name is in the environment, its next value goes there too. */
function declareLocal(
  { name, value, items, appends, isFirst }: Assignment,
  frame: AnyFrame,
  driver: Driver,
): void {
  if (!isFirst && frame.assigned.has(name)) return;
  const old = frame.assigned.get(name);
  const wasArray = old?.kind === "array" || (old?.kind === "unknown" && old.isArray);
  if (isExported(frame, name, driver.system)) frame.promised = [...frame.promised ?? [], name];
  frame.assigned.set(name, undefined);
  if (!items && (wasArray || (!value && !appends))) {
    driver.note?.({ kind: "command", spelling: ["unset -v", name] }, frame);
  }
}

/** Makes a name an array of these items. As in bash, that takes it out of the environment. */
export function setArray(
  frame: AnyFrame,
  name: string,
  items: string[],
  span: Span,
  system: System,
): ArrayValue {
  if ((specOf(frame.owner, name)?.collection ?? "one") !== "one") {
    throw new StructureFault(`\`${name}\` is a list option, which cannot be changed as an array`, span, {
      hint: `copy it first: \`all=("\${${name}[@]}")\``,
    });
  }
  if (!holdsArray(frame, name)) unset(frame, name, system);
  for (const item of items) notingSecret(frame.owner, name, item);
  const array: ArrayValue = { kind: "array", items, count: items.length, isShared: false };
  frame.assigned.set(name, array);
  return array;
}

/** `name=(…)` and `name+=(…)` */
async function assignItems(
  { name, appends, span }: Assignment,
  items: string[],
  frame: AnyFrame,
  driver: Driver,
): Promise<void> {
  const old = appends ? await scopeOf(frame, driver).value(name, span) : undefined;
  const note = (...spelling: Spelling[]): void => driver.note?.({ kind: "array", name, spelling }, frame);
  if (old?.kind !== "array" && old?.kind !== "unknown") {
    const all = [...old ? asItems(old) : [], ...items];
    setArray(frame, name, all, span, driver.system);
    return note(`${name}=`, { items: [...all] });
  }
  if (old.kind === "array") {
    const array = ownArray(frame, name, old);
    checkPlace(array.items.length + items.length - 1, span);
    for (const item of items) setItem(array, array.items.length, notingSecret(frame.owner, name, item));
  }
  note(`${name}+=`, { items });
}

/** `name[i]=…` and `name[i]+=…` */
async function assignItem(
  assignment: Assignment,
  text: string,
  frame: AnyFrame,
  driver: Driver,
): Promise<void> {
  const { name, subscript, appends, span } = assignment;
  const index = await expandArithmetic(subscript!, scopeOf(frame, driver));
  if (!/^(array|unknown)$/.test(frame.assigned.get(name)?.kind ?? "")) {
    await assignItems({ ...assignment, appends: true }, [], frame, driver);
  }
  const old = frame.assigned.get(name);
  if (old?.kind === "array" && !isUnknown(index)) {
    const place = placeOf(index, old.items.length, span);
    const item = (appends ? old.items[place] ?? "" : "") + text;
    checkPlace(place, span);
    checkSize(item.length, span);
    setItem(ownArray(frame, name, old), place, notingSecret(frame.owner, name, item));
  }
  const target = `${name}[${index}]${appends ? "+=" : "="}`;
  driver.note?.({ kind: "array", name, spelling: [{ arithmetic: target }, { word: text }] }, frame);
}

export function checkPlace(place: number, span: Span): void {
  if (place >= LIMITS.arrayLength) {
    throw new Fault(`an array's index must be below the limit of ${LIMITS.arrayLength}`, span);
  }
}

/** `unset NAME…`, where each may be an item. */
export async function applyUnset(
  { names, assignments }: Command,
  frame: AnyFrame,
  driver: Driver,
): Promise<void> {
  for (const { name, subscript, span } of assignments) {
    const scope = scopeOf(frame, driver);
    const [old, index] = [await scope.value(name, span), await expandArithmetic(subscript!, scope)];
    if (!old) continue;
    if (old.kind !== "array" && old.kind !== "unknown") throw new Fault(`\`${name}\` is not an array`, span);
    if (old.kind === "array" && !isUnknown(index)) {
      removeItem(ownArray(frame, name, old), placeOf(index, old.items.length, span));
    }
    driver.note?.({ kind: "array", name, spelling: ["unset -v", { word: `${name}[${index}]` }] }, frame);
  }
  for (const name of names!) unset(frame, name, driver.system);
  if (names!.length > 0 || assignments.length === 0) {
    driver.note?.({ kind: "command", spelling: ["unset -v", ...names!] }, frame);
  }
}

function removeItem(array: ArrayValue, place: number): void {
  const { items } = array;
  if (!(place in items)) return;
  delete items[place];
  array.count--;
  while (items.length > 0 && !(items.length - 1 in items)) items.length--;
}

function unset(frame: AnyFrame, name: string, system: System): void {
  if (environmentValue(frame, name, system) !== undefined && isMeant(frame, name, system)) {
    frame.exports = new Map(frame.exports).set(spellingIn(frame.exports, name), REMOVED);
  }
  frame.assigned.set(name, undefined);
  frame.promised = frame.promised?.filter((each) => each !== name);
}
