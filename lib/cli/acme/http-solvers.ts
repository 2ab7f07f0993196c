/** The two ways to answer http-01 (RFC 8555 §8.3). */
import { once } from "node:events";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { createServer, type Server } from "node:http";
import { join } from "node:path";
import type { Solver } from "@/lib/peer/acme/challenges";
import { KeyloftError } from "@/lib/pki/base/error";
import { withFile } from "../host/host-files";

const CHALLENGE_PATH = "/.well-known/acme-challenge/";

const LISTEN_ADVICE: Partial<Record<string, string>> = {
  EADDRINUSE: "it is in use. If a web server has it, give its folder with --webroot",
  EACCES: "that needs root. Forward port 80 to a higher --http-port, or use --webroot",
  EADDRNOTAVAIL: "--http-address is not an address of this machine",
};

/** Listens only while there is something to prove. */
export function listeningSolver(port: number, address: string | undefined): Solver {
  const answers = new Map<string, string>();
  let server: Server | undefined;

  async function listen(): Promise<Server> {
    const started = createServer((request, response) => {
      const answer = answers.get(request.url ?? "");
      response.writeHead(answer ? 200 : 404, { "content-type": "text/plain" }).end(answer);
    });
    await once(started.listen(port, address), "listening").catch(
      ({ code = "" }: NodeJS.ErrnoException) => {
        const reason = LISTEN_ADVICE[code] ?? code;
        throw new KeyloftError("configuration", `Cannot listen on port ${port}: ${reason}.`);
      },
    );
    return started;
  }

  return {
    type: "http-01",
    async publish({ token, keyAuthorization }) {
      server ??= await listen();
      answers.set(CHALLENGE_PATH + token, keyAuthorization);
    },
    withdraw({ token }) {
      answers.delete(CHALLENGE_PATH + token);
      if (answers.size === 0) {
        server?.close().closeAllConnections();
        server = undefined;
      }
      return Promise.resolve();
    },
  };
}

/** Leaves the folder as it found it. Modes are set outright, as cron's umask may shut a web server out. */
export function webRootSolver(root: string): Solver {
  if (!withFile("read", root, () => statSync(root)).isDirectory())
    throw new KeyloftError("invalid-input", `The web root ${root} is not a folder.`);
  const folder = join(root, CHALLENGE_PATH);
  const madeFolders: string[] = [];

  function removeMadeFolders(): void {
    try {
      for (const made of madeFolders.toReversed()) rmdirSync(made);
    } catch {
      // Another proof, ours or another client's, is still in there.
    }
  }

  return {
    type: "http-01",
    publish({ token, keyAuthorization }) {
      withFile("write", folder, () => {
        for (const needed of [join(root, ".well-known"), folder]) {
          if (existsSync(needed)) continue;
          mkdirSync(needed, { recursive: true });
          chmodSync(needed, 0o755);
          madeFolders.push(needed);
        }
        const file = join(folder, token);
        // Never written through a link that someone left under this name.
        rmSync(file, { force: true });
        writeFileSync(file, keyAuthorization, { flag: "wx" });
        chmodSync(file, 0o644);
      });
      return Promise.resolve();
    },
    async withdraw({ token }) {
      withFile("write", folder, () => rmSync(join(folder, token), { force: true }));
      removeMadeFolders();
    },
  };
}
