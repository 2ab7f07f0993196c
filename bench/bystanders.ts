/** The longest that other people's requests wait while the server does something heavy. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Server } from "@/testing/server";
import { bearer, call } from "./client";
import { againstLimit, type Row, timed } from "./measure";

const PAUSE_MS = 100;

/** Each of four clients repeats one request: the health check, an API list, a page, and issuing. */
export async function bystandersOf(server: Server, adminToken: string, cookie: string) {
  const [api, token] = [`${server.url}/api/v1`, bearer(adminToken)];
  const settings = { name: "Bystander", password: "changeit", online: true, key: "ec-p-256" };
  const { id } = JSON.parse(await call(`${api}/authorities`, token, settings));
  const reads = [
    () => call(`${server.url}/api/health`, {}),
    () => call(`${api}/keystores`, token),
    () => call(`${server.url}/keystores`, { cookie }),
  ];
  const write = () =>
    call(`${api}/authorities/${id}/certificates`, token, { names: "by.test", key: "ec-p-256" });
  for (let round = 0; round < 10; round++) for (const ask of [...reads, write]) await ask();

  return async function during(what: string, work: () => Promise<unknown>): Promise<Row[]> {
    let working = true;
    async function longestWait(ask: () => Promise<unknown>): Promise<number> {
      let longest = 0;
      while (working) {
        longest = Math.max(longest, await timed(ask));
        await sleep(PAUSE_MS);
      }
      return longest;
    }
    const [, writeMs, ...readMs] = await Promise.all([
      work().finally(() => (working = false)),
      longestWait(write),
      ...reads.map(longestWait),
    ]);
    return [
      againstLimit(`Slowest other read during ${what}`, "ms", Math.max(...readMs), 250),
      againstLimit(`Slowest other write during ${what}`, "ms", writeMs, 2000),
    ];
  };
}
