/** Template Toolkit's language, with values that remember whether they came from outside the file. */
export type { Template } from "./read/ast.ts";
export { freeVariables } from "./analysis/free.ts";
export { parseTemplate } from "./read/parse.ts";
export { renderTemplate } from "./render/render.ts";
export { unquotedUses } from "./analysis/unquoted.ts";
export type { TemplateInput } from "./values/variables.ts";
