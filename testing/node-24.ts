/** OpenSSL 3.5, inside Node 24, as the judge of ML-DSA signatures. */
import { NODE_24, run } from "./tools";

const PROGRAM = `
  const { verify, X509Certificate } = require("node:crypto");
  const bytes = (text) => Buffer.from(text, "base64");
  const verdicts = JSON.parse(require("node:fs").readFileSync(0)).map(([der, tbs, signature, signer]) => {
    const { publicKey } = new X509Certificate(bytes(signer));
    return der ? new X509Certificate(bytes(der)).verify(publicKey) : verify(null, bytes(tbs), publicKey, bytes(signature));
  });
  console.log(JSON.stringify(verdicts));
`;

interface Signed {
  der: Buffer;
  tbs: Buffer;
  signature: Buffer;
}

/** Whether each was signed by the key of the certificate beside it. Node parses only certificates itself. */
export function node24Verifies(pairs: [signed: Signed, signer: Signed][]): boolean[] {
  const encoded = pairs.map(([signed, signer]) =>
    ["notAfter" in signed ? signed.der : undefined, signed.tbs, signed.signature, signer.der].map(
      (bytes) => bytes?.toString("base64"),
    ),
  );
  return JSON.parse(run(NODE_24, ["-e", PROGRAM], { input: JSON.stringify(encoded) }));
}
