/** Unused: it goes with its line in lazy_modules.ts. */
