import { beforeAll, describe, expect, it } from "vitest";
import { assembleChain, outOfDateWarnings } from "@/lib/keystore/reply";
import { CA, makeCertificate } from "@/testing/openssl-pki";
import { missing } from "@/testing/tools";
import { validateCertificate } from "../validation/validate";
import { buildChain, endCertificates } from "./chain";

function permutations(items) {
  if (items.length < 2) return [items];
  return items.flatMap((item, at) =>
    permutations(items.toSpliced(at, 1)).map((rest) => [item, ...rest]),
  );
}

describe.skipIf(missing("openssl"))("certificates in any order", () => {
  let oldRoot, futureRoot, root, cross, intermediate, leaf, stranger;
  beforeAll(() => {
    const made = { oldRoot: makeCertificate("Old Root", { extensions: CA, days: [-900, -9] }) };
    made.root = makeCertificate("Root", { extensions: CA });
    made.futureRoot = makeCertificate("Root", { extensions: CA, key: made.root, days: [9, 900] });
    made.cross = makeCertificate("Root", { extensions: CA, key: made.root, issuer: made.oldRoot });
    made.intermediate = makeCertificate("Issuing CA", { extensions: CA, issuer: made.root });
    made.leaf = makeCertificate("localhost", { issuer: made.intermediate });
    made.stranger = makeCertificate("Another Root", { extensions: CA });
    ({ oldRoot, futureRoot, root, cross, intermediate, leaf, stranger } = Object.fromEntries(
      Object.entries(made).map(([name, { certificate }]) => [name, certificate]),
    ));
  });

  it("give the chain to the root that is in date", () => {
    for (const roots of permutations([oldRoot, futureRoot, cross, root])) {
      const expected = [leaf, intermediate, root];
      expect(buildChain(leaf, [...roots, intermediate])).toEqual(expected);
      const options = {
        anchors: roots.filter((one) => one !== cross),
        intermediates: [cross, intermediate],
        likeJava: true,
      };
      expect(validateCertificate(leaf, options).path).toEqual(expected);
    }
  });

  it("keep a reply's cross-signature, unless it leads to an expired root that can be avoided", () => {
    const reply = [leaf, intermediate, cross];
    expect(assembleChain(leaf.spki, reply, [root]).chain).toEqual(reply);
    expect(assembleChain(leaf.spki, reply, [oldRoot, root]).chain).toEqual([
      leaf,
      intermediate,
      root,
    ]);
    const { chain } = assembleChain(leaf.spki, reply, [oldRoot]);
    expect(outOfDateWarnings(chain)).toEqual([expect.stringMatching(/^"Old Root" expired/)]);
  });

  it("have the same end, even when that is an authority", () => {
    for (const given of permutations([root, cross, intermediate, stranger])) {
      expect(endCertificates(given)[0]).toBe(intermediate);
      expect(endCertificates([...given, leaf])[0]).toBe(leaf);
    }
  });
});
