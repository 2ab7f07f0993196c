import { parseOptions, readSecretFromStdin, usageError } from "./command";

/** The arguments of `backup` and `restore`. The passphrase is never one, as `ps` would show it. */
export async function fileAndPassphrase(
  command: string,
  args: string[],
): Promise<{ file: string; passphrase: string }> {
  const usage = `keyloft ${command} FILE --passphrase-stdin`;
  const { values, positionals } = parseOptions(args, usage, 1, {
    "passphrase-stdin": { type: "boolean" },
  });
  if (!values["passphrase-stdin"])
    throw usageError(usage, "Give --passphrase-stdin, and pipe the passphrase in.");
  return { file: positionals[0] as string, passphrase: await readSecretFromStdin() };
}
