/**
 * JSON as manifests are written. A run from `jsr:` can load no parser from npm, and one in a child Deno would
 * slow every run in a project whose deno.json has a comment.
 */
import { Fault, type Source, type Span } from "../syntax/source.ts";

export type Json = Readonly<Record<string, unknown>>;

/** A value, with its place in the text. */
export interface JsonNode extends Span {
  readonly value: unknown;
  /** Those of an object, as they are written. */
  readonly entries?: readonly JsonEntry[];
}

/** It spans from its key to the end of its value. */
export interface JsonEntry extends Span {
  readonly key: string;
  readonly node: JsonNode;
  /** Where the comma after it stands, if there is one. */
  readonly comma: number | undefined;
}

export interface JsonFile {
  readonly value: Json;
  /** Absent if the file is empty. */
  readonly root: JsonNode | undefined;
  readonly comments: readonly Span[];
}

const TOKEN = /\s*(\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\\n]|\\.)*"|[\w.+-]+|[^]|$)/y;
const MOST_DEPTH = 200;

export function isObject(value: unknown): value is Json {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((each) => typeof each === "string");
}

/** A value that should be an object. Any other counts as an empty one. */
export function object(value: unknown): Json {
  return isObject(value) ? value : {};
}

/** The strings of a value that should be a list of them. */
export function strings(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((each) => typeof each === "string") : [];
}

/** Reads an object. Unless it is `strict`, it may be empty, and have comments and trailing commas. */
export function parseJson(source: Source, { strict = false } = {}): JsonFile {
  const comments: Span[] = [];
  let [token, start, end, lastEnd] = ["", 0, 0, 0];
  const fault = (what: string): Fault =>
    new Fault(`this is not valid JSON: ${what}`, { source, start, end: start + 1 });

  function next(): void {
    for (lastEnd = end;; comments.push({ source, start, end })) {
      TOKEN.lastIndex = end;
      token = TOKEN.exec(source.text)![1];
      [start, end] = [TOKEN.lastIndex - token.length, TOKEN.lastIndex];
      if (!/^\/[/*]/.test(token)) return;
      if (strict) throw fault("this file may have no comments");
    }
  }

  function items<Item>(close: string, item: () => Item): Item[] {
    const all: Item[] = [];
    for (next(); token !== close || (strict && all.length > 0); next()) {
      all.push(item());
      if (token === close) break;
      if (token !== ",") throw fault(`expected \`,\` or \`${close}\``);
    }
    next();
    return all;
  }

  function entry(depth: number): JsonEntry {
    if (token[0] !== '"') throw fault("expected a name in double quotes");
    const key = value(depth);
    if (token !== ":") throw fault("expected `:`");
    next();
    const node = value(depth + 1);
    const comma = String(token) === "," ? start : undefined;
    return { source, start: key.start, end: node.end, key: key.value as string, node, comma };
  }

  function value(depth: number): JsonNode {
    const from = start;
    const node = (value: unknown, entries?: JsonEntry[]): JsonNode => ({
      source,
      start: from,
      end: lastEnd,
      value,
      entries,
    });
    if (depth > MOST_DEPTH) throw fault("it is nested too deeply");
    if (token === "[") return node(items("]", () => value(depth + 1).value));
    if (token === "{") {
      const entries = items("}", () => entry(depth));
      return node(Object.fromEntries(entries.map(({ key, node }) => [key, node.value])), entries);
    }
    const plain = plainJson(token);
    if (plain === undefined) throw fault(token[0] === '"' ? "this string is broken" : "expected a value");
    next();
    return node(plain);
  }

  next();
  const root = token === "" && !strict ? undefined : value(0);
  if (token !== "") throw fault("expected the end of the file");
  if (root && !root.entries) throw new Fault("this must be an object", root);
  return { value: object(root?.value), root, comments };
}

/** The entry that some keys lead to, each inside the one before. As in JSON, the last of one name counts. */
export function entryAt(
  node: JsonNode | undefined,
  ...[key, ...inner]: readonly string[]
): JsonEntry | undefined {
  const entry = node?.entries?.findLast((each) => each.key === key);
  return inner.length > 0 ? entryAt(entry?.node, ...inner) : entry;
}

/** The value of a text that has nothing but standard JSON, which is read many times as fast. */
export function plainJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** For a file that Deno reads too, and whose faults it reports: one that is broken counts as empty. */
export function jsonOrEmpty(text = ""): Json {
  try {
    return object(plainJson(text) ?? parseJson({ name: "", text }).value);
  } catch {
    return {};
  }
}

/** A fault at the last of some keys that the file has. */
export function faultAt(source: Source, keys: readonly string[], message: string, hint?: string): Fault {
  const { root } = parseJson(source);
  const [found] = keys.flatMap((_, index) => entryAt(root, ...keys.slice(0, keys.length - index)) ?? []);
  const start = found?.start ?? 0;
  return new Fault(message, { source, start, end: start + 1 }, { hint });
}
