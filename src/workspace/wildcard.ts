/** Patterns for the names of packages and of their tasks. */

/** Matches the names that a pattern stands for. `**` is any text, and so is `*` unless `star` says otherwise. */
export function wildcard(pattern: string, star = ".*"): RegExp {
  const parts = pattern.split(/(\*+)/)
    .map((part, at) => at % 2 === 0 ? RegExp.escape(part) : part === "*" ? star : ".*");
  return new RegExp(`^${parts.join("")}$`, "s");
}
