import { expect, it } from "vitest";
import { hierarchy } from "@/testing/authorities";
import { publishCrl, throughEdge } from "@/testing/edge";
import { useServices } from "@/testing/services";
import { publicFile } from "../authorities/public-files";
import * as earlier from "./earlier-crl";

useServices();

const importEarlierCrl = throughEdge(
  "crl.import",
  earlier.earlierCrlInput,
  earlier.importEarlierCrl,
);
const pemOf = async (id) => (await publicFile(id, "crl.pem")).bytes.toString();

it("says that it left out another authority's CRL, and refuses two of its own", async () => {
  const { admin, id, rootId } = await hierarchy();
  const first = await pemOf(id);
  const { warnings } = await importEarlierCrl(admin, { id, crl: (await pemOf(rootId)) + first });
  expect(warnings).toEqual(["CRLs that Acme Issuing CA did not sign were left out: 1."]);
  await publishCrl(admin, { id });
  await expect(importEarlierCrl(admin, { id, crl: first + (await pemOf(id)) })).rejects.toThrow(
    "more than one CRL",
  );
});
