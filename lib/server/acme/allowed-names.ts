/** The lists of names that an admin gives to an ACME server and to its binding keys. */
import ipaddr from "ipaddr.js";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import type { GeneralName } from "@/lib/pki/extensions/general-name";
import { generalName } from "@/lib/pki/extensions/general-name-parser";
import { whyNotGranted } from "@/lib/pki/issuing/granted-names";
import { formatSubtree, parseGrantedNames } from "@/lib/pki/issuing/host-names";

/** The names that a subtree begins and ends with. */
function boundsOf(subtree: GeneralName): GeneralName[] {
  if (subtree.type === "dns") return [generalName("dns", formatSubtree(subtree))];
  const half = subtree.content.length / 2;
  const [first, mask] = [subtree.content.subarray(0, half), subtree.content.subarray(half)];
  const last = first.map((byte, at) => byte | ~mask.readUInt8(at));
  return [first, last].map((bytes) =>
    generalName("ip", ipaddr.fromByteArray([...bytes]).toString()),
  );
}

function whyUnusable(subtree: GeneralName, within: string | undefined): string | undefined {
  if (subtree.type !== "dns" && subtree.type !== "ip")
    return "is not a domain or an address range, and ACME can validate nothing else";
  return within !== undefined && whyNotGranted(boundsOf(subtree), within)
    ? `goes beyond the names that the authority allows for ACME (${within})`
    : undefined;
}

/** A typed list as it is stored. With `within`, it may only narrow that list. */
export function tidyAllowedNames(typed: string, within?: string): Promise<string> {
  return inField("allowedNames", () => {
    const subtrees = parseGrantedNames(typed);
    if (subtrees.length === 0) {
      throw new KeyloftError(
        "invalid-input",
        "Give the domains or address ranges that clients may ask for, such as corp.example or 10.0.0.0/8.",
      );
    }
    for (const subtree of subtrees) {
      const fault = whyUnusable(subtree, within);
      if (fault) throw new KeyloftError("invalid-input", `${formatSubtree(subtree)} ${fault}.`);
    }
    return subtrees.map(formatSubtree).join(", ");
  });
}
