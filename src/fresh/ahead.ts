/** Keeps the stat cache in the package, until the cache imports it. */
import type {} from "../files/stat_cache.ts";
