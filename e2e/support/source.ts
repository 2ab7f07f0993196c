/** Every way into the server, as found in the source. */
import { readdirSync, readFileSync } from "node:fs";
import { basename, dirname } from "node:path";

const FILES = ["app", "components", "lib"].flatMap((folder) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.[jt]sx?$/.test(name))
    .map((name) => ({
      file: `${folder}/${name}`.replaceAll("\\", "/"),
      text: readFileSync(`${folder}/${name}`, "utf8"),
    })),
);

function exportsOf(text: string) {
  return [...text.matchAll(/^export (?:async function|function|const) (\w+)/gm)].map(
    ([, name]) => name as string,
  );
}

function urlPath(file: string) {
  return dirname(file).replace(/^app|\/\([^)]*\)/g, "") || "/";
}

function inApp(kind: string) {
  return FILES.filter(
    ({ file }) =>
      file.startsWith("app/") && !file.includes("/_") && basename(file).startsWith(`${kind}.`),
  ).map(({ file, text }) => ({
    path: urlPath(file),
    text,
  }));
}

export const sourcePages = inApp("page");

export const sourceRoutes = inApp("route").flatMap(({ path, text }) =>
  [...new Set(text.match(/\b(GET|POST|PUT|PATCH|DELETE)\b/g))].map((method) => `${method} ${path}`),
);

/** The mounts that answer ahead of Next, by the names of their constants. */
export const sourceMounts = FILES.flatMap(({ text }) =>
  [...text.matchAll(/\bconst (\w+): Mount =/g)].map(([, name]) => name),
);

export const sourceActions = FILES.filter(({ text }) => /["']use server["']/.test(text)).flatMap(
  ({ text }) => exportsOf(text),
);

interface ManifestEntry {
  exportedName: string;
  workers: Record<string, unknown>;
}

const manifest = JSON.parse(readFileSync(".next/server/server-reference-manifest.json", "utf8"));

/** What the build made callable, which would include an action written inline. */
export const builtActions = Object.entries<ManifestEntry>(manifest.node).map(
  ([id, { exportedName, workers }]) => ({
    id,
    name: exportedName,
    /** A page that has it. */
    path: urlPath(Object.keys(workers)[0] as string),
  }),
);

/** As `GET /keystores/{id}`. The document is generated from the table that the API routes by. */
export async function sourceOperations(serverUrl: string) {
  const { paths } = await (await fetch(`${serverUrl}/api/v1/openapi.json`)).json();
  return Object.entries<object>(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace("/api/v1", "")}`),
  );
}
