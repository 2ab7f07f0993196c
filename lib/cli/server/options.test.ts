/** Each command that is a word, against every option that any of them has. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { scratchFolder } from "@/testing/tools";

const COMMANDS = {
  "audit verify": ["--head"],
  "backup FILE": ["--passphrase-stdin"],
  "inspect FILE": ["--password", "--password-stdin", "--json"],
  "key rotate": ["--new-key-file"],
  "restore FILE": ["--passphrase-stdin"],
  serve: ["--dev"],
  "token create EMAIL": ["--name", "--role", "--days", "--keystore", "--authority", "--names"],
  "user add EMAIL": ["--role", "--password-stdin"],
  "user disable EMAIL": [],
  "user enable EMAIL": [],
  "user list": [],
  "user reset EMAIL": ["--password-stdin", "--drop-second-factor"],
  "user role EMAIL": ["--role"],
};
const FLAGS = /stdin|json|dev|drop/;
const ALL_OPTIONS = [...new Set(Object.values(COMMANDS).flat())];

beforeEach(() => vi.stubEnv("KEYLOFT_DATA_DIR", scratchFolder()));
afterEach(() => vi.unstubAllEnvs());

async function run(line: string, ...options: string[]) {
  const [name, ...args] = line.split(" ");
  const command = await (name === "inspect"
    ? import("../inspect")
    : import(`../server/${name}.ts`));
  return command.run([...args, ...options]);
}

test("the table names every command and option", () => {
  const read = (file: string) => readFileSync(join(import.meta.dirname, file), "utf8");
  const found = (text: string, pattern: RegExp) =>
    new Set([...text.matchAll(pattern)].map(([, name]) => name));
  const files = readdirSync(import.meta.dirname).filter((file) => !file.includes(".test."));
  const sources = [...files, "../inspect.ts"].map(read).join("");
  expect(found(read("../main.ts"), /import\("\.\/(?:server\/)?(\w+)"\)/g)).toEqual(
    new Set(Object.keys(COMMANDS).map((line) => line.split(" ")[0])),
  );
  expect(found(sources, /([\w-]+)"?: \{ type: "(?:string|boolean)"/g)).toEqual(
    new Set(ALL_OPTIONS.map((option) => option.slice(2))),
  );
});

test.each(Object.entries(COMMANDS))(
  "%s refuses the options of the others",
  async (line, own: string[]) => {
    for (const option of ALL_OPTIONS.filter((one) => !own.includes(one))) {
      await expect(
        run(line, FLAGS.test(option) ? option : `${option}=admin`),
        option,
      ).rejects.toThrow(/^(An option is unknown|--[\w-]+ does not go with)/);
    }
  },
);

test.each([
  ["token create EMAIL", ["--role", "viewer", "--role", "admin"], "--role is given twice"],
  ["token create EMAIL", ["--role", ""], "--role is empty"],
  ["inspect FILE", ["--password", "a", "--password-stdin"], "not both"],
  ["inspect -", ["--password-stdin"], "cannot carry both"],
  ["audit verify", ["--head", ""], "--head is empty"],
  ["key rotate", ["--new-key-file", ""], "--new-key-file is empty"],
])("%s refuses %j", async (line, options, problem) => {
  await expect(run(line, ...options)).rejects.toThrow(problem);
});
