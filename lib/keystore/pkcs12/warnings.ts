/** What a user should know about how a PKCS#12 file is protected. */
import { CIPHERS } from "@/lib/pki/pbe/ciphers";
import { cipherOf, describeScheme, type Scheme, schemeRounds } from "@/lib/pki/pbe/scheme";
import type { Warning } from "../core/codec";
import { keyEntries, type Keystore } from "../core/model";
import { pkcs8Scheme } from "../core/pkcs8-key";
import { detailsOf } from "./details";
import { describeMac } from "./mac";
import { isUnprotected } from "./protection";

/** RFC 8018 §4.2. */
const MIN_ITERATIONS = 1000;
const UPGRADE = "Convert it to the Modern protection, unless old software must read it.";

function describeIfWeak(scheme: Scheme | undefined): string[] {
  if (!scheme) return [];
  if (CIPHERS[cipherOf(scheme)].weak) return [describeScheme(scheme)];
  return schemeRounds(scheme) < MIN_ITERATIONS
    ? [`${describeScheme(scheme)} with too few iterations`]
    : [];
}

export function* pkcs12Warnings(store: Keystore): Generator<Warning> {
  const { protection, closedParts } = detailsOf(store);
  const keys = keyEntries(store).map(({ key }) => key);
  if (!protection.mac) {
    yield {
      code: "no-mac",
      text: "This file has no integrity check (MAC), so a change to it would go unnoticed.",
    };
  } else if (protection.mac.digest === "md5") {
    yield { code: "weak-mac", text: `Its integrity check uses MD5. ${UPGRADE}` };
  }
  const weak = new Set([protection.certificates, ...keys.map(pkcs8Scheme)].flatMap(describeIfWeak));
  if (weak.size > 0) {
    yield {
      code: "weak-encryption",
      text: `It is encrypted with ${[...weak].join(" and ")}, which is weak. Edits keep that. ${UPGRADE}`,
    };
  }
  if (protection.mixed && protection.certificates) {
    yield {
      code: "mixed-encryption",
      text: `Its parts are encrypted in different ways. An edit will put them all under ${describeScheme(protection.certificates)}.`,
    };
  }
  if (keys.some(({ exposed }) => exposed)) {
    yield {
      code: "plain-keys",
      text: "It holds a key that is not encrypted. Anyone with the file can use it.",
    };
  }
  if (closedParts.length > 0 && store.integrity !== "unchecked") {
    yield {
      code: "closed-parts",
      text: "Part of it is under another password or an unknown cipher. That part is not shown, and edits keep it as it is.",
    };
  }
  const hidden = store.entries.filter(
    (entry) => entry.kind === "certificate" && !entry.trusted,
  ).length;
  if (hidden > 0) {
    const subject = hidden === 1 ? "One certificate is" : `${hidden} certificates are`;
    yield {
      code: "hidden-from-java",
      text: `${subject} not visible to Java, which shows only those marked as trusted or in a key's chain.`,
    };
  }
}

export function describePkcs12Protection(store: Keystore): string {
  const { protection } = detailsOf(store);
  if (isUnprotected(protection)) return "No password";
  const { certificates, mac } = protection;
  const keys = keyEntries(store).some(({ key }) => key.exposed) ? undefined : protection.keys;
  const describe = (scheme: Scheme | undefined): string =>
    scheme ? describeScheme(scheme) : "not encrypted";
  const encryption =
    describe(keys) === describe(certificates)
      ? describe(keys)
      : `Keys ${describe(keys)}, certificates ${describe(certificates)}`;
  return `${encryption}, ${mac ? `${describeMac(mac)} MAC` : "no MAC"}`;
}
