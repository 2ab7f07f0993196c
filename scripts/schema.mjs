/** The one model definition in prisma/, as each provider needs it. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./project.mjs";

export const PROVIDERS = ["sqlite", "postgresql"];

const read = (file) => readFileSync(join(ROOT, "prisma", file), "utf8");

export function currentModels() {
  const files = readdirSync(join(ROOT, "prisma/models")).sort();
  return files.map((file) => read(`models/${file}`)).join("\n");
}

export function schemaFor(provider, models = currentModels()) {
  return `${read("schema.prisma").replaceAll("sqlite", provider)}\n${models}`;
}
