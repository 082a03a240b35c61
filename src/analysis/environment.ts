/** Which of the caller's variables reach the body of a def that is cached or sandboxed. */
import { variableName } from "../getopt/spec.ts";
import type { Def } from "../plan/program.ts";
import { textOf } from "../syntax/source.ts";
import { HOST } from "../system/platform.ts";
import { namesIn } from "./meaning.ts";

/** They say where things are on this machine, so they count in no key even if a def's text names them. */
const PLACES = `PATH HOME TMPDIR TMP TEMP XDG_* LD_LIBRARY_PATH DENO_DIR COREPACK_HOME PNPM_HOME CARGO_HOME
  RUSTUP_HOME SystemRoot SystemDrive windir ComSpec PATHEXT USERPROFILE APPDATA LOCALAPPDATA ProgramData
  ProgramFiles*`.split(/\s+/);

/** Programs need these to work at all, or to reach the network. docs/reference/cache.md lists them. */
const ALWAYS = `USER LOGNAME SHELL TERM COLORTERM NO_COLOR FORCE_COLOR CI LANG LC_* TZ UNLINER_*
  HTTP_PROXY HTTPS_PROXY ALL_PROXY NO_PROXY http_proxy https_proxy all_proxy no_proxy SSL_CERT_FILE SSL_CERT_DIR
  NODE_EXTRA_CA_CERTS DENO_CERT NPM_CONFIG_REGISTRY npm_config_registry JSR_URL`.split(/\s+/);

export type NameTest = (name: string) => boolean;

/** A test for some names, in which `*` stands for any text. */
export function nameMatcher(patterns: readonly string[]): NameTest {
  if (patterns.length === 0) return () => false;
  const choices = patterns.map((pattern) => pattern.split("*").map(RegExp.escape).join(".*"));
  const expression = new RegExp(`^(?:${choices.join("|")})$`, HOST.namesIgnoreCase ? "si" : "s");
  return (name) => expression.test(name);
}

export const isPlace: NameTest = nameMatcher(PLACES);
const isAlwaysPassed = nameMatcher([...PLACES, ...ALWAYS]);

/** The names and patterns that some defs give in `: varies` or `: sees`. */
export function listedBy(defs: Iterable<Def>, modifier: "varies" | "sees"): string[] {
  return [...defs].flatMap(({ modifiers }) => modifiers.get(modifier)?.words ?? [])
    .map((word) => textOf(word).replaceAll(/["']/g, ""));
}

/** What some defs say `: varies` on. A pattern never takes in the cache's own settings, or the id of the run. */
export function variedOn(defs: Iterable<Def>): NameTest {
  const isListed = nameMatcher(listedBy(defs, "varies"));
  return (name) => isListed(name) && !/^UNLINER_(?:CACHE_|RUN$|INIT_CWD$)/.test(name);
}

/** What a body gets: the fixed list, secrets, and all that the text of `defs`, its own and those it calls, names. */
export function passedTo(defs: Iterable<Def>): NameTest {
  const all = [...defs];
  const isListed = nameMatcher([...listedBy(all, "varies"), ...listedBy(all, "sees")]);
  const fold = (name: string): string => HOST.namesIgnoreCase ? name.toUpperCase() : name;
  const named = new Set(all.flatMap((def) => [...namesIn(def)].map(fold)));
  return (name) => isAlwaysPassed(name) || isListed(name) || named.has(fold(name)) || isSecret(all[0], name);
}

export function isSecret({ file }: Def, name: string): boolean {
  return file.namespace.secrets.has(variableName(name));
}
