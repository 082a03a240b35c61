/** The functions of just that Shell has no word for. Each becomes a small private def in TypeScript. */

const POSIX = 'import { posix } from "node:path";';
const WORDS = String
  .raw`const words = args[0].match(/\p{Lu}+(?!\p{Ll})\p{N}*|\p{Lu}?[\p{Ll}\p{N}]+/gu) ?? [];`;
const CAPITAL = "(word) => word[0].toUpperCase() + word.slice(1).toLowerCase()";

/** A path as Rust takes it apart: a last `/` or `/.` does not count, and `.` and `..` are no file names. */
const PATH = [
  String.raw`const trim = (path: string) => path.replace(/(\/\.?)+$/, "") || path.slice(0, 1);`,
  "const path = trim(args[0]);",
  'const name = path.slice(path.lastIndexOf("/") + 1);',
];
const PARENT = "const parent = trim(path.slice(0, path.length - name.length));";
const STEM = String.raw`name.replace(/(?<=.)\.[^.]*$/s, "")`;

function failIf(condition: string, message: string): string[] {
  return [`if (${condition}) {`, `  console.error(\`error: ${message}\`);`, "  Deno.exit(1);", "}"];
}

const NAMED = [...PATH, ...failIf(String.raw`/^\.{0,2}$/.test(name)`, "'${args[0]}' has no file name")];

/** The TypeScript of each one's result, and the lines that this needs. */
export const HELPERS: ReadonlyMap<string, readonly [result: string, ...before: string[]]> = new Map([
  ["absolute_path", ["posix.resolve(args[0], args[1])", POSIX]],
  ["clean", [String.raw`posix.normalize(args[0]).replace(/(?<=.)\/$/, "")`, POSIX]],
  ["join", [String.raw`args.reduce((a, b) => b.startsWith("/") ? b : a.replace(/[^/]$/, "$&/") + b)`]],
  ["extension", [
    'name.slice(name.lastIndexOf(".") + 1)',
    ...NAMED,
    ...failIf('name.lastIndexOf(".") < 1', "'${args[0]}' has no extension"),
  ]],
  ["file_name", ["name", ...NAMED]],
  ["file_stem", [STEM, ...NAMED]],
  ["parent_directory", [
    'parent || "."',
    ...PATH,
    ...failIf('name === ""', "'${args[0]}' has no parent"),
    PARENT,
  ]],
  ["without_extension", [`parent.replace(/[^/]$/, "$&/") + ${STEM}`, ...NAMED, PARENT]],
  ["matches", ['new RegExp(args[1], "u").test(args[0]) ? "true" : "false"']],
  ["quote", [String.raw`"'" + args[0].replaceAll("'", "'\\''") + "'"`]],
  ["trim", ["args[0].trim()"]],
  ["trim_start", ["args[0].trimStart()"]],
  ["trim_end", ["args[0].trimEnd()"]],
  ["trim_start_matches", [
    "text",
    "let [text, end] = args;",
    "while (end && text.startsWith(end)) text = text.slice(end.length);",
  ]],
  ["trim_end_matches", [
    "text",
    "let [text, end] = args;",
    "while (end && text.endsWith(end)) text = text.slice(0, -end.length);",
  ]],
  ["capitalize", ["args[0].slice(0, 1).toUpperCase() + args[0].slice(1).toLowerCase()"]],
  ["kebabcase", ['words.join("-").toLowerCase()', WORDS]],
  ["snakecase", ['words.join("_").toLowerCase()', WORDS]],
  ["shoutykebabcase", ['words.join("-").toUpperCase()', WORDS]],
  ["shoutysnakecase", ['words.join("_").toUpperCase()', WORDS]],
  ["titlecase", [`words.map(${CAPITAL}).join(" ")`, WORDS]],
  ["uppercamelcase", [`words.map(${CAPITAL}).join("")`, WORDS]],
  ["lowercamelcase", [
    `words.map(${CAPITAL}).join("").replace(/^./u, (first) => first.toLowerCase())`,
    WORDS,
  ]],
  ["append", [String.raw`args[1].match(/\S+/g)?.map((word) => word + args[0]).join(" ") ?? ""`]],
  ["prepend", [String.raw`args[1].match(/\S+/g)?.map((word) => args[0] + word).join(" ") ?? ""`]],
  ["encode_uri_component", ["encodeURIComponent(args[0])"]],
  ["replace_regex", ['args[0].replace(new RegExp(args[1], "gu"), args[2])']],
  ["sha256", [
    'createHash("sha256").update(args[0]).digest("hex")',
    'import { createHash } from "node:crypto";',
  ]],
  ["choose", [
    'Array.from({ length: Number(args[0]) }, pick).join("")',
    "const chars = [...args[1]];",
    ...failIf(String.raw`!/^\+?\d+$/.test(args[0])`, "'${args[0]}' is no count"),
    ...failIf(
      "chars.length === 0 || new Set(chars).size < chars.length",
      "the alphabet is empty or repeats itself",
    ),
    "const pick = () => chars[Math.floor(Math.random() * chars.length)];",
  ]],
  ["uuid", ["crypto.randomUUID()"]],
  ["num_cpus", ["navigator.hardwareConcurrency"]],
]);
