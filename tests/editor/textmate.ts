/** The TextMate grammar in VS Code's own tokenizer, with the grammars that it hands bodies to. */
import { createRequire } from "node:module";
import { join } from "node:path";
import oniguruma from "npm:vscode-oniguruma@2.0.1";
import textmate from "npm:vscode-textmate@9.4.0";
import "npm:tm-grammars@1.32.22";
import { ROOT } from "../support/project.ts";

export const GRAMMAR_FILE = join(ROOT, "editors/vscode/syntaxes/unliner.tmLanguage.json");
const OTHERS: Record<string, string> = {
  "source.shell": "shellscript",
  "source.python": "python",
  "source.perl": "perl",
  "source.ts": "typescript",
};

const { resolve } = createRequire(import.meta.url);
await oniguruma.loadWASM(Deno.readFileSync(resolve("vscode-oniguruma/release/onig.wasm")).buffer);

export const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar(scope: string) {
    const other = OTHERS[scope] && resolve(`tm-grammars/grammars/${OTHERS[scope]}.json`);
    const path = scope === "source.unliner" ? GRAMMAR_FILE : other;
    return Promise.resolve(path ? JSON.parse(Deno.readTextFileSync(path)) : null);
  },
});
export const grammar = (await registry.loadGrammar("source.unliner"))!;

/** For each character of a text, its scopes from the outside in. */
export function scopesOf(text: string): string[][] {
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return Array.from(
      { length: line.length + 1 },
      (_, at) => tokens.findLast((token) => token.startIndex <= at)!.scopes,
    );
  });
}
