/** A program of its own: reads YAML on standard input, and prints a {@link Reply} as JSON. */
import { importPackage } from "../system/packages.ts";

export type Reply = { readonly value: unknown } | { readonly problem: string; readonly offset: number };

/** What is used of the package. */
interface Yaml {
  parse(text: string, options: { merge: boolean; prettyErrors: boolean; logLevel: string }): unknown;
}

const PARSER = "yaml@2.9.1";

function read(yaml: Yaml, text: string): Reply {
  try {
    return { value: yaml.parse(text, { merge: true, prettyErrors: false, logLevel: "error" }) };
  } catch (error) {
    const { message, pos } = error as Error & { pos?: number[] };
    return { problem: message, offset: pos?.[0] ?? 0 };
  }
}

if (import.meta.main) {
  console.log(
    JSON.stringify(read(await importPackage(PARSER), await new Response(Deno.stdin.readable).text())),
  );
}
