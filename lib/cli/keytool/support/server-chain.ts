import { fetchChain } from "@/lib/peer/fetch-chain";
import { parseProxy } from "@/lib/peer/proxy";
import { parseTarget, type Target } from "@/lib/peer/target";
import { isKeyloftError } from "@/lib/pki/base/error";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { keytoolError } from "../io/errors";
import type { Invocation } from "./invocation";
import { proxyAddress } from "./java-proxy";

export function serverNamed(call: Invocation): Target {
  return parseTarget(call.require("sslserver"), {
    serverName: call.get("servername"),
    starttls: call.get("starttls"),
  });
}

/** The certificates of `-sslserver`, as it sent them. */
export async function serverChain(call: Invocation): Promise<Certificate[]> {
  const target = serverNamed(call);
  const address = proxyAddress(call.properties, target.host);
  const proxy = address === undefined ? undefined : parseProxy(address);
  try {
    return (await fetchChain(target, { proxy })).chain.map(parseCertificate);
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    throw keytoolError(`No certificate from the SSL server. ${error.message}`);
  }
}
