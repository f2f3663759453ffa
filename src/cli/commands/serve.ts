import { once } from "node:events";
import { RESEARCH_ONLY } from "../../report/words.js";
import { type Command, defineCommand, Exit } from "../command.js";
import { wholeNumberFlag } from "../flags.js";
import { serve } from "../serve.js";
import { print } from "../terminal.js";

const DEFAULT_PORT = 8421;

export const command: Command = defineCommand({
  name: "serve",
  about: "Serves the web page to this computer only, until Ctrl-C. All planning happens in the browser.",
  flags: { port: wholeNumberFlag(`Default: ${DEFAULT_PORT}. 0 takes any free one`, 0, 65535) },
  examples: ["letopt serve", "letopt serve --port 3000"],
  async run(_operand, { port = DEFAULT_PORT }, signal): Promise<number> {
    const server = await serve(port);
    print(`Open ${server.url} in a browser. Ctrl-C stops the server. ${RESEARCH_ONLY}`);
    if (!signal.aborted) await once(signal, "abort");
    await server.close();
    return Exit.done;
  },
});
