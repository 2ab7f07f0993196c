import { unescape } from "node:querystring";
import { KeyloftError } from "@/lib/pki/base/error";
import { publicFile } from "../../authorities/public-files";
import { contentDisposition } from "../../base/file-name";
import { type Answer, answerGetWith } from "../answer";
import { type Mount, pathOf } from "../mount";

async function answerFile(path: string): Promise<Answer> {
  const segments = path.split("/").filter(Boolean);
  const tidyPath = `/${segments.join("/")}`;
  const [, id, file, ...extra] = segments.map((segment) => unescape(segment));
  if (id && file && extra.length === 0) {
    if (path !== tidyPath) return { status: 308, headers: { location: tidyPath }, body: "" };
    const published = await publicFile(id, file);
    if (published) {
      const headers = {
        "content-type": published.type,
        "content-disposition": contentDisposition(file),
      };
      return { status: 200, headers, body: published.bytes };
    }
  }
  throw new KeyloftError("not-found", "No authority publishes this file.");
}

/** Open to all: clients fetch an authority's certificate and CRL while they validate. */
export const PKI_MOUNT: Mount = {
  serves: (path) => path.startsWith("/pki/"),
  hostNames: "console and pki",
  answer: answerGetWith((request) => answerFile(pathOf(request))),
};
