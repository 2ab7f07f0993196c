/** A hierarchy behind the real services. */
import { toPem } from "@/lib/pki/base/pem";
import { readCertificates } from "@/lib/pki/input/read";
import { createRequest } from "@/lib/pki/issuing/request";
import { parseCrl } from "@/lib/pki/objects/crl";
import { parseName } from "@/lib/pki/x509/name-parser";
import { describeAuthority } from "@/lib/server/authorities/catalog";
import { publicFile } from "@/lib/server/authorities/public-files";
import { createAuthority, issueCertificate } from "./edge";
import { newKey } from "./issuing";
import { signedIn } from "./services";

export const CA_PASSWORD = "authority-password-9d2e";

export async function hierarchy(fields: object = {}) {
  const [admin, operator] = [await signedIn("admin"), await signedIn("operator")];
  const { id } = await createAuthority(admin, {
    name: "Acme",
    password: CA_PASSWORD,
    online: true,
    ...fields,
  });
  const rootId = (await describeAuthority(admin, id)).parentId as string;
  async function issue(more: object = {}, actor = operator) {
    const issued = await issueCertificate(actor, {
      authorityId: id,
      names: "app.corp.test",
      ...more,
    });
    return { ...issued, parsed: readCertificates(issued.certificate)[0] };
  }
  return { admin, operator, id, rootId, issue };
}

export async function requestPem(subject = "CN=app.corp.test") {
  return toPem(
    "CERTIFICATE REQUEST",
    (await createRequest({ subject: parseName(subject) }, await newKey())).der,
  );
}

export async function publishedCrl(id: string) {
  return parseCrl((await publicFile(id, "ca.crl"))?.bytes as Buffer);
}
