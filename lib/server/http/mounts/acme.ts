import type { IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { ACME_ROOT } from "../../acme/directory";
import { malformed } from "../../acme/problem";
import { answerAcme } from "../../acme/routes";
import { type Answer, answerWith } from "../answer";
import type { Mount } from "../mount";
import { declaredLength } from "../request-body";
import { ADDRESS_HEADER, ORIGIN_HEADER } from "../request-policy";

/** Room for a request with 100 names of the greatest length, in base64 twice over. */
const MAX_REQUEST_BYTES = 64 * 1024;

async function answer(request: IncomingMessage): Promise<Answer> {
  const { method = "", url = "", headers } = request;
  const { links = [], ...reply } = await answerAcme({
    method,
    origin: String(headers[ORIGIN_HEADER]),
    target: url,
    address: String(headers[ADDRESS_HEADER]),
    contentType: headers["content-type"],
    // The front door has bounded its size.
    readBody: () =>
      buffer(request).catch(() =>
        Promise.reject(malformed("The request ended before its body did.")),
      ),
  });
  return { ...reply, headers: { ...reply.headers, link: [...links] } };
}

/** Open to all: each request proves its sender by its signature. */
export const ACME_MOUNT: Mount = {
  serves: (path) => path.startsWith(`${ACME_ROOT}/`),
  hostNames: "console",
  uploads: {
    isAllowed: async (request) => (declaredLength(request) ?? Infinity) <= MAX_REQUEST_BYTES,
    refusal: `An ACME request may have at most ${MAX_REQUEST_BYTES / 1024} KB, and a large one must declare its length.`,
  },
  answer: answerWith(answer),
};
