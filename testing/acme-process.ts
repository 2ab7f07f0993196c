/** The built server over HTTPS, which ACME clients insist on, with an authority that offers ACME. */
import { once } from "node:events";
import { request } from "node:https";
import { text } from "node:stream/consumers";
import { CA, LOCALHOST, makeCertificate } from "./openssl-pki";
import { Server } from "./server";

export async function startAcmeProcess(settings: Record<string, string>, acmeSettings: object) {
  const tlsRoot = makeCertificate("Console Root", { extensions: CA });
  const identity = makeCertificate("localhost", { issuer: tlsRoot, extensions: LOCALHOST });
  const server = await Server.start({
    KEYLOFT_TLS_CERT: identity.file,
    KEYLOFT_TLS_KEY: identity.keyFile,
    ...settings,
  });
  const authorization = `Bearer ${server.token()}`;

  async function api(method: string, path: string, body?: object) {
    const url = `https://127.0.0.1:${server.env.PORT}/api/v1${path}`;
    const options = { method, ca: tlsRoot.pem, agent: false, headers: { authorization } };
    const sent = request(url, options).end(JSON.stringify(body));
    const [response] = await once(sent, "response");
    const content = await text(response);
    if (response.statusCode >= 300) throw new Error(`${method} ${path}: ${content}`);
    return JSON.parse(content);
  }
  const authority = { name: "Internal", password: "changeit", online: true, key: "ec-p-256" };
  const { id } = await api("POST", "/authorities", authority);
  const { directory } = await api("PUT", `/authorities/${id}/acme`, acmeSettings);
  return { server, api, tlsRoot, id: id as string, directory: directory as string };
}
