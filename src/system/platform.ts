/** Deno's names for this system and its processor. */
export const PLATFORM: { readonly os: string; readonly arch: string } = Deno.build;
