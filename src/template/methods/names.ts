/** Which filters and blocks exist, and the errors for those that do not. Parsing and rendering both ask. */
import { didYouMean, Fault, type Span } from "../../syntax/source.ts";
import { TEXT_FILTERS } from "./filters.ts";

/** The filters with which the author says how text is meant to enter the body. */
export const SAFE_FILTERS: ReadonlySet<string> = new Set(["quote", "shell_escape", "json", "raw"]);

export function isFilter(name: string): boolean {
  return SAFE_FILTERS.has(name) || TEXT_FILTERS.has(name);
}

export function noSuchFilter(name: string, span: Span): Fault {
  if (/^(eval|evaltt|perl|evalperl|redirect|file|stdout|stderr|latex)$/.test(name)) {
    return new Fault(`the filter \`${name}\` is not supported in templates`, span, {
      hint: "a template only makes text: it runs no code and writes nowhere",
    });
  }
  return new Fault(`unknown filter \`${name.slice(0, 100)}\``, span, {
    hint: didYouMean(name, [...SAFE_FILTERS, ...TEXT_FILTERS.keys()]),
  });
}

export function noSuchBlock(name: string, known: Iterable<string>, span: Span): Fault {
  const message = `no BLOCK is named \`${name.slice(0, 100)}\`, and including files is not supported`;
  return new Fault(message, span, { hint: didYouMean(name, known) });
}
