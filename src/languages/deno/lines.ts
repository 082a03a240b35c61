/** `: pmap` and `: pgrep`: each body is a function of one line, and neighbours share a sandboxed Deno. */
import { Fault } from "../../syntax/source.ts";
import { denoLaunch, permissionFlags } from "./launch.ts";
import { bodyModule, type Edit } from "./module.ts";
import { closing, isName, leftOpen, neverClosed, type Token, tokenize } from "./tokens.ts";
import type { BodyCall, Language } from "../language.ts";
import { fieldChecks, refuseExpression, refuseReturn } from "./line_mistakes.ts";

const STATEMENT = /^(?:const|do|for|if|let|return|switch|throw|try|var|while|yield)$/;

export const lines: Language = (calls, system) => {
  const flags = calls.map((call) => JSON.stringify(permissionFlags(call)));
  const odd = flags.findIndex((own) => own !== flags[0]);
  if (odd > 0) {
    const [before, after] = [calls[odd - 1].name, calls[odd].name];
    const message = `\`${before}\` and \`${after}\` share a process, but their permissions differ`;
    throw new Fault(message, calls[odd].span, {
      hint: `give both the same flags, or put \`/bin/cat\` between them: \`${before} | /bin/cat | ${after}\``,
    });
  }
  const modules = calls.map((call, index) => {
    const tokens = tokenize(call.body);
    const code = tokens.slice(afterImports(tokens));
    const getsText = calls.slice(0, index).every(({ language }) => language === "pgrep");
    const checks = getsText ? fieldChecks(code, "__unlinerField") : [];
    return bodyModule(call, index, tokens, [...asFunction(call, code), ...checks], system);
  });
  return { ...denoLaunch("lines", modules, system), functions: calls };
};

/** The index of the first token after the import declarations that open a body. */
function afterImports(tokens: readonly Token[]): number {
  let at = 0;
  while (isName(tokens[at], "import") && !/^[(.]$/.test(tokens[at + 1]?.text)) {
    while (at < tokens.length && (tokens[at].kind !== "string" || tokens[at].depth > 0)) at++;
    at = isName(tokens[at + 1], "with") ? closing(tokens, at + 2) + 1 : at + 1;
    if (tokens[at]?.text === ";") at++;
  }
  return at;
}

/** The edits that make `tokens` the body of the function that src/child/lines.ts expects. */
function asFunction(call: BodyCall, tokens: readonly Token[]): Edit[] {
  // A keyword of a nested function counts too. That costs some speed, and changes no result.
  const has = (...names: string[]): boolean => tokens.some((token) => isName(token, ...names));
  const expression = isExpression(tokens);
  if (!expression && !has("return", "yield", "throw")) {
    // A lone quote may have taken the `return` for text.
    const opener = leftOpen(tokens);
    const orYield = call.language === "pmap" ? " or `yield`" : "";
    throw new Fault(`the body of \`${call.name}\` gives no value`, call.span, {
      hint: opener ? neverClosed(opener) : `write one expression, or statements with \`return\`${orYield}`,
    });
  }
  if (expression) refuseExpression(call, tokens);
  else refuseReturn(call, tokens);
  const isGenerator = call.language === "pmap" && has("yield");
  const kind = `${has("await") ? "async " : ""}function${isGenerator ? "*" : ""}`;
  const head = `;export default (options, args) => ${kind} (line) { ${expression ? "return (" : ""}`;
  const { start } = tokens[0];
  const last = tokens.at(-1)!;
  return [
    { start, end: start, text: head },
    { start: last.text === ";" ? last.start : last.end, end: last.end, text: expression ? ") };" : "; };" },
  ];
}

function isExpression(tokens: readonly Token[]): boolean {
  const inner = tokens.at(-1)?.text === ";" ? tokens.slice(0, -1) : tokens;
  return inner.length > 0 &&
    !inner.some((token, at) =>
      token.depth === 0 &&
      (token.text === ";" ||
        (token.kind === "name" && STATEMENT.test(token.text) && !isName(inner[at - 1], "as")))
    );
}
