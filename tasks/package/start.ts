/** The installed command. It has every permission, so unlike mod.ts it need not name its lazy modules to Deno. */
import { main } from "../../src/cli/main.ts";

Deno.exit(await main(Deno.args));
