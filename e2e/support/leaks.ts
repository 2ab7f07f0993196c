import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Server } from "../../testing/server";

/** A secret as it might be written: raw, UTF-16, hex, or base64 at each of its three alignments. */
function spellings(secret: string | Buffer) {
  const bytes = Buffer.from(secret);
  const base64 = [0, 1, 2].map((skip) => bytes.subarray(skip).toString("base64").slice(0, -4));
  const texts = [bytes.toString("hex"), ...base64.filter(({ length }) => length >= 12)];
  const wide = typeof secret === "string" ? [Buffer.from(secret, "utf16le").subarray(0, -1)] : [];
  return [bytes, ...wide, ...texts.map((text) => Buffer.from(text))];
}

/** Where any of these secrets can be read in a server's log or data folder, its WAL included. */
export function findLeaks(server: Server, secrets: Iterable<string | Buffer>) {
  const folder = server.env.KEYLOFT_DATA_DIR as string;
  const places = (existsSync(folder) ? readdirSync(folder) : []).map(
    (name) => [name, readFileSync(join(folder, name))] as const,
  );
  places.push(["the log", Buffer.from(server.output)]);
  return [...secrets].flatMap((secret) =>
    places
      .filter(([, content]) => spellings(secret).some((spelling) => content.includes(spelling)))
      .map(([name]) => `${typeof secret === "string" ? secret : "a private key"} in ${name}`),
  );
}
