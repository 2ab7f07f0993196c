import { readdirSync, readFileSync } from "node:fs";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import {
  copyEntries,
  createEmptyKeystore,
  deleteKeystore,
  listEvents,
  restrictKeystore,
  uploadKeystore,
} from "@/testing/edge";
import { PASSWORD, sample } from "@/testing/keystores";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { DETAIL_WORDS } from "./detail-words";
import { describeDetails } from "./details";
import { FINDING_WORDS } from "./finding-words";

const KNOWN = "0190f0aa-1111-7222-8333-444455556666";
const UNKNOWN = "0190f0bb-1111-7222-8333-444455556666";

it.each([
  ["keystore.upload", { name: "a.jks", reason: "wrong-password" }, "Wrong password · name: a.jks"],
  [
    "keystore.upload",
    { format: "pkcs12", integrity: "unchecked" },
    "format: PKCS#12 · integrity: not checked",
  ],
  ["keystore.convert", { from: "jks", to: "pkcs12 (modern)" }, "from: JKS · to: PKCS#12 (modern)"],
  ["entry.rename", { from: "jks", alias: KNOWN }, `from: jks · alias: ${KNOWN}`],
  ["entry.export", { file: "chain-pkcs7-pem" }, "as: Chain (PKCS#7, PEM)"],
  ["profile.save", { kind: "tls-server" }, "kind: TLS server"],
  [
    "certificate.issue",
    { findings: "weak-key shortened" },
    "findings: its key is weak; it was shortened to end with its issuer",
  ],
  ["certificate.revoke", { revocationReason: "cACompromise" }, "Authority compromised"],
  ["certificate.trust", { fingerprintCompared: false, people: "" }, "fingerprint compared: no"],
  ["authority.adopt", { keystoreId: KNOWN }, "keystore: Web"],
  [
    "token.create",
    { keystores: `${KNOWN} ${UNKNOWN}` },
    "keystores: Web, a hidden or deleted keystore",
  ],
  ["constructor", { reason: "constructor", laterId: KNOWN }, "constructor · later id: Web"],
])("puts %s with %j into words", (action, details, words) => {
  expect(describeDetails({ action, details }, new Map([[KNOWN, "Web"]]))).toBe(words);
});

function sourcesIn(...folders: string[]) {
  return folders
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`),
    )
    .filter((file) => file.endsWith(".ts") && !/\.test\.ts$|generated/.test(file))
    .map((file) => ({ file, text: readFileSync(file, "utf8") }));
}

/** The keys of every object that is given as `details`, with those of objects spread into it. */
function detailKeysIn({ file, text }) {
  const keys: string[] = [];
  function visit(node: ts.Node, inDetails: boolean) {
    const isProperty = ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node);
    if (isProperty && inDetails) return void keys.push(node.name.getText());
    const opensDetails =
      (isProperty || ts.isVariableDeclaration(node)) && node.name.getText() === "details";
    // The options of a call are no details, even if its result is.
    const staysInside = inDetails && !ts.isCallExpression(node);
    ts.forEachChild(node, (child) => visit(child, opensDetails || staysInside));
  }
  if (text.includes("details"))
    visit(ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true), false);
  return keys;
}

it("has words for every detail that any action records", () => {
  const keys = new Set(sourcesIn("lib/server").flatMap(detailKeysIn));
  expect([...keys]).toEqual(expect.arrayContaining(["findings", "keystoreId", "notCompared"]));
  expect([...keys].filter((key) => !Object.hasOwn(DETAIL_WORDS, key))).toEqual([]);
});

it("has words for every finding's code", () => {
  const codes = sourcesIn("lib/pki/lint", "lib/pki/issuing").flatMap(({ text }) =>
    [...text.matchAll(/(?:\bcode: |profileError\(\s*profile,\s*|_EXTENSION = )"([\w-]+)"/g)].map(
      ([, code]) => code,
    ),
  );
  expect(new Set(codes)).toEqual(new Set(Object.keys(FINDING_WORDS)));
});

describe("a keystore that an event gives by its id", () => {
  useServices();

  it("is named only to those who may see it, and the event stays as it was", async () => {
    const [admin, viewer] = [await signedIn("admin"), await signedIn("viewer")];
    const file = sample("store.p12");
    const name = "Merger plans";
    const source = (await uploadKeystore(admin, { name, file, password: PASSWORD })).id;
    const { id } = await createEmptyKeystore(admin, { name: "Web", password: PASSWORD });
    await copyEntries(admin, { id, source, alias: "server" });
    async function shownTo(reader) {
      const { items, names } = await listEvents(reader, { action: "keystore.merge" });
      return describeDetails(items[0], names).split(" · ")[0];
    }
    expect(await shownTo(viewer)).toBe("from: Merger plans");

    await restrictKeystore(admin, { id: source, restricted: true });
    expect(await shownTo(viewer)).toBe("from: a hidden or deleted keystore");
    expect(await shownTo(admin)).toBe("from: Merger plans");

    await deleteKeystore(admin, { id: source, name });
    expect(await shownTo(viewer)).toBe("from: a hidden or deleted keystore");
    expect(await shownTo(admin)).toBe("from: Merger plans (deleted)");
    const stored = (await auditEvents()).find(({ action }) => action === "keystore.merge");
    expect(stored.details.source).toBe(source);
  });
});
