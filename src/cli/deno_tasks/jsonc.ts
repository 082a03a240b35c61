/** What is used of the package jsonc-parser. To import its types would put it in the lock file of each user. */

export interface Node {
  readonly type: string;
  readonly value?: string;
  readonly offset: number;
  readonly length: number;
  readonly children?: Node[];
}

export interface Edit {
  readonly offset: number;
  readonly length: number;
  readonly content: string;
}

export interface ParseError {
  readonly error: number;
  readonly offset: number;
}

export interface Parser {
  parseTree(text: string, errors: ParseError[], options: Record<string, boolean>): Node | undefined;
  printParseErrorCode(code: number): string;
  visit(text: string, visitor: { onComment(offset: number, length: number): void }): void;
  createScanner(text: string, skipsComments: boolean): {
    setPosition(offset: number): void;
    scan(): unknown;
    getTokenOffset(): number;
  };
}
