/** Template Toolkit's language, with values that remember whether they came from outside the file. */
export type { Template } from "./ast.ts";
export { freeVariables } from "./free.ts";
export { parseTemplate } from "./parse.ts";
export { renderTemplate } from "./render.ts";
export { unquotedUses } from "./unquoted.ts";
export type { TemplateInput } from "./variables.ts";
