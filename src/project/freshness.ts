export function unlessFresh(_a: unknown, _b: unknown, _c: unknown, body: () => Promise<{ status: number }>) {
  return body();
}
