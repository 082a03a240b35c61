/** The shape of a TextMate rule. Its patterns are Oniguruma's, and each sees one line at a time. */

export type Captures = Record<number, Rule>;

export interface Rule {
  readonly include?: string;
  readonly name?: string;
  readonly contentName?: string;
  readonly match?: string;
  readonly captures?: Captures;
  readonly begin?: string;
  readonly beginCaptures?: Captures;
  readonly end?: string;
  readonly endCaptures?: Captures;
  /** Tested at the start of each line. Unlike `end`, it also closes all that is open inside the rule. */
  readonly while?: string;
  readonly patterns?: readonly Rule[];
}

export function scope(name: string): string {
  return `${name}.unliner`;
}

/** Scopes for groups 1, 2, …; an empty name leaves its group plain. */
export function groups(...names: string[]): Captures {
  return Object.fromEntries(names.flatMap((name, index) => name ? [[index + 1, { name: scope(name) }]] : []));
}

export function token(name: string, match: string): Rule {
  return { name: scope(name), match };
}

/** Other rules of this grammar, by name. */
export function use(...names: string[]): Rule[] {
  return names.map((name) => ({ include: `#${name}` }));
}

/** Text between two marks, both of which get the scope `marks`. */
export function between(begin: string, end: string, marks: string, patterns: readonly Rule[]): Rule {
  const captures = { 0: { name: scope(marks) } };
  return { begin, beginCaptures: captures, end, endCaptures: captures, patterns };
}
