/** `: sandbox`: the body, the defs that it calls and all their programs are held to the def's flags. */
export { step } from "../../sandbox/step.ts";
