/** Harmony's -convert. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { conversionLosses, convertKeystore } from "@/lib/keystore/convert";
import { findPreset, FORMATS } from "@/lib/keystore/core/formats";
import { keyEntries } from "@/lib/keystore/core/model";
import { unlockKeys } from "@/lib/keystore/entry-keys";
import { LIMITS } from "@/lib/pki/base/limits";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { whileLocked } from "../io/lock";
import { printMessage, warn } from "../io/output";
import type { Invocation } from "../support/invocation";
import { formatNamed, openNamedKeystore } from "../support/keystore-file";
import { newStorePassword } from "../support/passwords";
import { writeKeystore } from "../support/saving";

export async function convert(call: Invocation): Promise<void> {
  const format = formatNamed(call.require("convtype"));
  const path = call.get("convkeystore") ?? join(call.home, `${format}_converted.keystore`);
  const { store } = await openNamedKeystore(call, "required");
  const password =
    call.has("convstorepass") || !store.password
      ? await newStorePassword(call.get("convstorepass"), "Enter destination keystore password:  ")
      : store.password;

  const keys = call.has("convkeys") ? keyEntries(store) : [];
  const opened = await unlockKeys(store, keys, undefined, LIMITS.rekeyingRounds);
  const reason = call.has("convkeys")
    ? "Its key has a password of its own: use -importkeystore."
    : "Keys are converted only with -convkeys.";
  for (const entry of keyEntries(store))
    if (!opened.has(entry)) warn(`${inAngleBrackets(entry.alias)} was left out. ${reason}`);
  const entries = store.entries.filter((one) => one.kind === "certificate" || opened.has(one));
  const source = { ...store, entries };
  const preset = findPreset(call.get("convtype"));
  const conversion = {
    format,
    preset,
    password,
    javaProperties: call.properties,
    acceptLosses: true,
  };
  for (const { effect, alias, text } of await conversionLosses(source, conversion))
    if (effect === "dropped")
      warn(alias ? `${inAngleBrackets(alias)} was left out. ${text}` : text);

  const converted = await convertKeystore(source, conversion);
  await whileLocked(path, async () => {
    if (existsSync(path))
      throw keytoolError(`${path} already exists. -importkeystore adds to a keystore.`);
    await writeKeystore(call, path, converted);
  });
  printMessage(
    `Keystore converted to ${FORMATS[format].javaName} and stored in file ${inAngleBrackets(path)}`,
  );
}
