/** Just enough of TypeScript's lexical grammar to tell code from strings, comments and regular expressions. */

export interface Token {
  /** A `property` is a name after a dot. A `string` has no substitutions; `other` is any other literal. */
  readonly kind: "name" | "property" | "string" | "mark" | "other";
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** How many brackets are open around it. A bracket is outside its own pair. */
  readonly depth: number;
}

const SPACE = /\s+|\/\/.*|\/\*[^]*?(?:\*\/|$)/y;
const NAME = /[\p{ID_Start}$_#][\p{ID_Continue}$]*/uy;
const NUMBER = /\.?\d[\w.]*/y;
const STRING = /"(?:[^"\\\n]+|\\[^])*"?|'(?:[^'\\\n]+|\\[^])*'?/y;
const TEMPLATE_PART = /[`}](?:[^`\\$]+|\\[^]|\$(?!\{))*(?:`|\$\{)?/y;
const REGEX = /\/(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\/\w*/y;
const MARK = /\.\.\.|\+\+|--|=>|[^]/y;
const BEFORE_VALUE = /^(?:await|case|delete|do|else|in|instanceof|new|of|return|throw|typeof|void|yield)$/;
const BEFORE_CONDITION = /^(?:for|if|while)$/;

/** The tokens of `code`, without comments. Code that is not valid gives tokens too: Deno reports the error. */
export function tokenize(code: string): Token[] {
  const tokens: Token[] = [];
  const open: ("template" | "condition" | "bracket")[] = [];
  // After a value a slash divides; anywhere else it starts a regular expression.
  let afterValue = false;
  let at = 0;
  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    return pattern.exec(code)?.[0];
  };
  const add = (kind: Token["kind"], text: string, isValue: boolean): void => {
    tokens.push({ kind, text, start: at, end: at += text.length, depth: open.length });
    afterValue = isValue;
  };

  while (at < code.length) {
    const previous = tokens.at(-1);
    let text: string | undefined;
    if ((text = match(SPACE))) at += text.length;
    else if ((text = match(NAME))) {
      if (previous?.text === ".") add("property", text, true);
      else add("name", text, !BEFORE_VALUE.test(text));
    } else if ((text = match(STRING))) add("string", text, true);
    else if ((text = match(NUMBER) ?? (afterValue ? undefined : match(REGEX)))) add("other", text, true);
    else if (code[at] === "`" || (code[at] === "}" && open.at(-1) === "template")) {
      text = match(TEMPLATE_PART)!;
      const closed = text.endsWith("`");
      if (text[0] === "}") open.pop();
      add(closed && text[0] === "`" ? "string" : "other", text, closed);
      if (!closed) open.push("template");
    } else if (")]}".includes(text = match(MARK)!)) {
      add("mark", text, open.pop() === "bracket" && text !== "}");
    } else {
      const postfix = afterValue && previous?.end === at && ["++", "--", "!"].includes(text);
      add("mark", text, postfix);
      const condition = previous?.kind === "name" && BEFORE_CONDITION.test(previous.text);
      if ("([{".includes(text)) open.push(condition ? "condition" : "bracket");
    }
  }
  return tokens;
}

/** Whether a token is one of these keywords or variables. */
export function isName(token: Token | undefined, ...names: string[]): boolean {
  return token?.kind === "name" && names.includes(token.text);
}

/** The index of the token that closes the bracket at `index`; past the end if there is none. */
export function closing(tokens: readonly Token[], index: number): number {
  let at = index + 1;
  while (at < tokens.length && tokens[at].depth > tokens[index].depth) at++;
  return at;
}

const CLOSED_STRING = /^(["'`])(?:[^\\]|\\[^])*\1$/;

/** The first quote that is never closed, or failing that the last such bracket. */
export function leftOpen(tokens: readonly Token[]): Token | undefined {
  const quote = tokens.find(({ kind, text }) =>
    kind === "string" ? !CLOSED_STRING.test(text) : kind === "other" && /^[`}](?![^]*(?:`|\$\{)$)/.test(text)
  );
  return quote ??
    tokens.findLast(({ kind, text }, at) =>
      kind === "mark" && "([{".includes(text) && closing(tokens, at) === tokens.length
    );
}

/** What to say of a token that {@link leftOpen} gave. */
export function neverClosed({ kind, text }: Token): string {
  if (kind === "mark") return `the \`${text}\` is never closed`;
  return /^["']/.test(text) ? `the quote ${text[0]} is never closed` : "the backtick is never closed";
}
