/** Under `--audit`, what the body of a cached or sandboxed def does is watched. */
export { step } from "../../audit/step.ts";
