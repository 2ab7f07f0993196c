/** What the benchmarks ask of a running server. */
import { readFileSync } from "node:fs";
import { Agent, request } from "node:http";

// Not fetch, which would take a good part of a core from the servers being measured.
const agent = new Agent({ keepAlive: true });

/** Sends `body` as JSON. It fails unless the answer is a success. */
export function call(
  url: string,
  headers: object,
  body?: object,
  method = body ? "POST" : "GET",
): Promise<string> {
  const options = {
    agent,
    method,
    headers: { "content-type": "application/json", ...headers },
  };
  return new Promise((resolve, reject) => {
    request(url, options, (response) => {
      let text = "";
      response.setEncoding("utf8").on("data", (chunk) => (text += chunk));
      response.on("end", () =>
        Number(response.statusCode) < 300
          ? resolve(text)
          : reject(new Error(`${url}: ${text.slice(0, 500)}`)),
      );
    })
      .on("error", reject)
      .end(body && JSON.stringify(body));
  });
}

export const bearer = (token: string): object => ({ authorization: `Bearer ${token}` });

export const canReadPeakMemory = process.platform === "linux";

/** The peak resident size of a running process, in MiB. */
export function peakMemoryOf(pid: number | undefined): number {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;
}
