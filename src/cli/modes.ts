export function runMode(..._a: unknown[]) {
  return 0;
}
export function withoutTask(_a: unknown) {
  return 0;
}
