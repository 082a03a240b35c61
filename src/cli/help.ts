export function showsHelp(_a: unknown) {
  return false;
}
