/** Renders a template that is a whole source by itself. */
import type { Piece, Span } from "../../src/syntax/source.ts";
import { parseTemplate, renderTemplate, type TemplateInput } from "../../src/template/mod.ts";

/** A plain object stands for a hash. */
export type Inputs = Record<string, string | string[] | Record<string, string>>;

export function bodyOf(text: string): Span {
  return { source: { name: "template", text }, start: 0, end: text.length };
}

export function pieces(text: string, inputs: Inputs = {}): Piece[] {
  return renderTemplate(parseTemplate(bodyOf(text)), (name): TemplateInput | undefined => {
    if (!Object.hasOwn(inputs, name)) return undefined;
    const value = inputs[name];
    return typeof value === "string" || Array.isArray(value) ? value : new Map(Object.entries(value));
  });
}

export function render(text: string, inputs: Inputs = {}): string {
  return pieces(text, inputs).map((piece) => piece.text).join("");
}
