/** The packed file, installed into an empty folder and run from another. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import sqliteManifest from "better-sqlite3/package.json";
import { expect, onTestFinished, test } from "vitest";
import manifest from "@/package.json";
import { PASSWORD, sample } from "@/testing/keystores";
import { run, scratchFolder } from "@/testing/tools";
import { freePort } from "./postgresql.mjs";
import { ROOT } from "./project.mjs";

const ADDON = "node_modules/better-sqlite3/build/Release/better_sqlite3.node";

/** Takes SQLite's addon from this clone, since compiling it again would take minutes. */
function install(packed: string) {
  const folder = scratchFolder();
  const flags = ["--prefix", folder, "--prefer-offline", "--ignore-scripts", "--no-audit"];
  run("npm", ["install", ...flags, packed, `better-sqlite3@${sqliteManifest.version}`], {
    cwd: folder,
  });
  cpSync(join(ROOT, ADDON), join(folder, ADDON));
  return join(folder, "node_modules/.bin/keyloft");
}

/** Resolves to the setup link. */
function serve(program: string, cwd: string, env: NodeJS.ProcessEnv) {
  const server = spawn(program, ["serve"], { cwd, env });
  const closed = once(server, "close");
  onTestFinished(async () => void (server.kill(), await closed));
  return new Promise<string>((resolve, reject) => {
    let output = "";
    for (const stream of [server.stdout, server.stderr]) {
      stream.on("data", (chunk) => {
        const link = /\S+\/setup\?token=\S+/.exec((output += chunk));
        if (link) resolve(link[0]);
      });
    }
    void closed.then(() => reject(new Error(output)));
  });
}

test("the package serves the console from any folder, with its data in the user's", async () => {
  const [home, elsewhere, destination] = [scratchFolder(), scratchFolder(), scratchFolder()];
  const [{ filename, files }] = JSON.parse(
    run("npm", ["pack", "--json", "--ignore-scripts", "--pack-destination", destination], {
      cwd: ROOT,
    }),
  );
  const paths = files.map(({ path }: { path: string }) => path);
  expect(paths).toContain("LICENSE");
  expect(paths.filter((path: string) => /\.(ts|map)$|cache\/|fixtures/.test(path))).toEqual([]);

  const program = install(join(destination, filename));
  expect(run(program, ["-version"])).toBe(`keyloft ${manifest.version}\n`);
  const env = { PATH: process.env.PATH, HOME: home, PORT: String(await freePort()) };
  const setupLink = await serve(program, elsewhere, env);
  const { origin } = new URL(setupLink);

  const page = await (await fetch(setupLink)).text();
  const assets = [...page.matchAll(/(?:src|href)="(\/[^"]+\.(?:js|css|svg))"/g)];
  expect(page).toContain('type="password"');
  expect(assets.length).toBeGreaterThan(1);
  for (const [, path] of assets) expect((await fetch(origin + path)).status, path).toBe(200);

  const command = (line: string, input?: string) =>
    run("env", ["-i", `PATH=${env.PATH}`, `HOME=${home}`, program, ...line.split(" ")], { input });
  command("user add a@example.test --role operator --password-stdin", "account-password-77");
  const headers = { authorization: `Bearer ${command("token create a@example.test").trim()}` };
  const body = new FormData();
  body.set("file", new Blob([sample("store.p12")]));
  body.set("name", "Packaged");
  body.set("password", PASSWORD);
  const keystores = `${origin}/api/v1/keystores`;
  const upload = await fetch(keystores, { method: "POST", headers, body });
  expect(upload.status).toBe(201);
  const download = await fetch(`${keystores}/${(await upload.json()).id}/file`, { headers });
  expect(Buffer.from(await download.arrayBuffer())).toEqual(sample("store.p12"));

  expect(readdirSync(home, { recursive: true }).join()).toContain("keyloft/keyloft.db");
  expect(readdirSync(elsewhere)).toEqual([]);
}, 300_000);
