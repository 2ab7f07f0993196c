/** The URLs below an authority's ACME root, and what every answer from them carries. */
import { changeKey, updateAccount } from "./account-changes";
import { type AccountPost, authenticate, type Post, readPost, requirePostAsGet } from "./caller";
import { ACME_ROOT, type Directory, directoryObject, findDirectory, urlIn } from "./directory";
import { finalizeOrder } from "./finalize";
import { newAccount } from "./new-account";
import { newOrder } from "./new-order";
import { newNonce } from "./nonces";
import {
  downloadCertificate,
  listOrders,
  postAuthorization,
  postChallenge,
  showOrder,
} from "./order-resources";
import { AcmeProblem, malformed, toProblem } from "./problem";
import { renewalInfo } from "./renewal-info";
import { jsonReply, link, problemReply, type Reply } from "./reply";
import { revoke } from "./revoke";

export interface AcmeRequest {
  readonly method: string;
  /** The origin that the client knows Keyloft by. */
  readonly origin: string;
  /** The path, and any query. */
  readonly target: string;
  readonly address: string;
  readonly contentType: string | undefined;
  readBody(): Promise<Buffer>;
}

/** Each handler is also given the groups of its path's pattern. */
interface Route {
  readonly path: string;
  get?(directory: Directory, ...groups: string[]): Reply | Promise<Reply>;
  post?(post: Post, ...groups: string[]): Promise<Reply>;
}

function byAccount(
  handler: (post: AccountPost, ...groups: string[]) => Reply | Promise<Reply>,
): Route["post"] {
  return async (post, ...groups) => handler(await authenticate(post), ...groups);
}

/** RFC 8555 §6.3: these answer a POST-as-GET as well as a GET. */
function readable(get: (directory: Directory) => Reply): Omit<Route, "path"> {
  const post = byAccount((signed) => {
    requirePostAsGet(signed);
    return get(signed.directory);
  });
  return { get, post };
}

const ID = "([\\da-f-]{36})";
const INDEX = "(0|[1-9]\\d?)";

const ROUTES: readonly Route[] = [
  { path: "directory", ...readable((directory) => jsonReply(200, directoryObject(directory))) },
  { path: "new-nonce", ...readable(() => ({ status: 204 })) },
  { path: "new-account", post: newAccount },
  { path: `account/${ID}`, post: byAccount(updateAccount) },
  { path: `account/${ID}/orders(?:/${ID})?`, post: byAccount(listOrders) },
  { path: "key-change", post: byAccount(changeKey) },
  { path: "new-order", post: byAccount(newOrder) },
  { path: `order/${ID}`, post: byAccount(showOrder) },
  { path: `order/${ID}/finalize`, post: byAccount(finalizeOrder) },
  { path: `authz/${ID}/${INDEX}`, post: byAccount(postAuthorization) },
  { path: `challenge/${ID}/${INDEX}/([\\w-]+)`, post: byAccount(postChallenge) },
  { path: `certificate/${ID}`, post: byAccount(downloadCertificate) },
  { path: "revoke-cert", post: revoke },
  { path: "renewal-info/(.*)", get: renewalInfo },
];

const PATTERNS = ROUTES.map((route) => ({ route, pattern: new RegExp(`^${route.path}$`) }));
const TARGET = new RegExp(`^${ACME_ROOT}/${ID}/([^?]*)`);

async function dispatch(request: AcmeRequest, directory: Directory, path: string): Promise<Reply> {
  const { method, origin, target, address, contentType = "" } = request;
  const match = PATTERNS.find(({ pattern }) => pattern.test(path));
  if (!match) throw malformed(`No such URL. Start from ${urlIn(directory, "directory")}.`, 404);
  const { get, post } = match.route;
  const groups = match.pattern.exec(path)?.slice(1) ?? [];
  if (get && method === "GET") return get(directory, ...groups);
  if (get && method === "HEAD") {
    // §7.2 wants 200 here where a GET has 204.
    return { ...(await get(directory, ...groups)), status: 200 };
  }
  if (!post || method !== "POST") {
    const allow = [get && "GET, HEAD", post && "POST"].filter(Boolean).join(", ");
    const advice = get ? "" : " To read it, send a signed request with an empty payload.";
    throw new AcmeProblem("malformed", `This URL takes ${allow}.${advice}`, {
      status: 405,
      headers: { allow },
    });
  }
  if (!/^application\/jose\+json\s*(?:;|$)/i.test(contentType))
    throw malformed("Send the request with the Content-Type application/jose+json.", 415);
  return post(readPost(directory, origin + target, address, await request.readBody()), ...groups);
}

/** It never throws: a failure is a problem document. */
export async function answerAcme(request: AcmeRequest): Promise<Reply> {
  const [, authorityId = "", path = ""] = TARGET.exec(request.target) ?? [];
  const index: string[] = [];
  let reply: Reply;
  try {
    const directory = await findDirectory(request.origin, authorityId);
    if (path !== "directory") index.push(link(urlIn(directory, "directory"), "index"));
    reply = await dispatch(request, directory, path);
  } catch (error) {
    reply = problemReply(toProblem(error));
  }
  return {
    ...reply,
    headers: { ...reply.headers, "replay-nonce": newNonce() },
    links: [...(reply.links ?? []), ...index],
  };
}
