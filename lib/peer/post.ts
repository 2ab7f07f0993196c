import { request } from "node:http";
import { connect } from "node:tls";
import { urlToHttpOptions } from "node:url";
import { KeyloftError } from "@/lib/pki/error";
import { type ConnectionOptions, withConnection } from "./connection";
import { formatHostPort, indicatedName } from "./target";

/**
 * Posts JSON, and fails unless the answer is a success. Redirects are not followed, since their
 * address was not checked. Messages leave out the URL's path, which is often a secret.
 */
export function postJson(
  url: URL,
  body: string,
  headers: Readonly<Record<string, string>>,
  options: ConnectionOptions,
): Promise<void> {
  const secure = url.protocol === "https:";
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const target = { host, port: Number(url.port) || (secure ? 443 : 80) };
  return withConnection(target, options, ({ socket, ifStalled }) => {
    ifStalled("It accepted the connection but did not answer.");
    return new Promise<void>((resolve, reject) => {
      const fail = (what: string): void =>
        reject(new KeyloftError("peer-failed", `${formatHostPort(target)} ${what}.`));
      const sent = request({
        ...urlToHttpOptions(url),
        // TLS is added below, over the connection that was checked.
        protocol: "http:",
        method: "POST",
        headers: {
          ...headers,
          host: url.host,
          "content-type": "application/json",
          "user-agent": "Keyloft",
        },
        createConnection: () =>
          secure ? connect({ socket, host, servername: indicatedName(host) }) : socket.resume(),
      });
      sent.on("error", (error: NodeJS.ErrnoException) =>
        fail(`did not take the request (${error.code ?? "no reason given"})`),
      );
      sent.on("response", (response) => {
        const { statusCode = 0 } = response.on("error", () => {});
        if (statusCode >= 200 && statusCode < 300) resolve();
        else fail(`answered with status ${statusCode}`);
      });
      sent.end(body);
    });
  });
}
