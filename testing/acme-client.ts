/** An ACME client that sends whatever a test asks it to. It shares no code with the server. */
import { createHash, createHmac, generateKeyPairSync, type KeyObject, sign } from "node:crypto";
import { once } from "node:events";
import { Agent as HttpAgent, createServer, request as httpRequest } from "node:http";
import type { IncomingMessage, RequestListener } from "node:http";
import { Agent as HttpsAgent, request as httpsRequest } from "node:https";
import { type AddressInfo, isIP } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { encodeGeneralNames, extension } from "@/lib/pki/extensions/build";
import { parseHostNames } from "@/lib/pki/issuing/host-names";
import { createRequest } from "@/lib/pki/issuing/request";
import { parseName } from "@/lib/pki/x509/name-parser";
import { softwareSigner } from "@/lib/pki/x509/signer";

export const encode = (value: unknown) => Buffer.from(JSON.stringify(value)).toString("base64url");

export function ecKey(namedCurve = "P-256") {
  return generateKeyPairSync("ec", { namedCurve }).privateKey;
}

export function rsaKey(modulusLength = 2048) {
  return generateKeyPairSync("rsa", { modulusLength }).privateKey;
}

/** With its members in the order that a thumbprint needs (RFC 7638). */
export function publicJwk(key: KeyObject) {
  const { crv, e, kty, n, x, y } = key.export({ format: "jwk" });
  return JSON.parse(JSON.stringify({ crv, e, kty, n, x, y }));
}

const ALGORITHMS = {
  prime256v1: ["ES256", "sha256"],
  secp384r1: ["ES384", "sha384"],
  secp521r1: ["ES512", "sha512"],
  rsa: ["RS256", "sha256"],
  ed25519: ["EdDSA", null],
};

/** An undefined payload makes a POST-as-GET. */
export function signJws(key: KeyObject, header: object, payload?: unknown) {
  const [alg, hash] = ALGORITHMS[key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType];
  const parts = {
    protected: encode({ alg, ...header }),
    payload: payload === undefined ? "" : encode(payload),
  };
  const signed = Buffer.from(`${parts.protected}.${parts.payload}`);
  const signature = sign(hash, signed, { key, dsaEncoding: "ieee-p1363" });
  return { ...parts, signature: signature.toString("base64url") };
}

export function bindingFor(key: KeyObject, url: string, { keyId, hmacKey }, header: object = {}) {
  const parts = {
    protected: encode({ alg: "HS256", kid: keyId, url, ...header }),
    payload: encode(publicJwk(key)),
  };
  const mac = createHmac("sha256", Buffer.from(hmacKey, "base64url"));
  return {
    ...parts,
    signature: mac.update(`${parts.protected}.${parts.payload}`).digest("base64url"),
  };
}

/** A certificate request as `finalize` takes it. */
export async function csrFor(
  names: string[],
  { key = ecKey(), subject = "", extensions = [] } = {},
) {
  const alternatives = extension("subjectAltName", encodeGeneralNames(parseHostNames(names)));
  const signer = softwareSigner(key.export({ type: "pkcs8", format: "der" }));
  const fields = { subject: parseName(subject), extensions: [alternatives, ...extensions] };
  return (await createRequest(fields, signer)).der.toString("base64url");
}

/** Answers http-01 on loopback. A test may set `handler` to answer in its own way. */
export async function startResponder(port = 0) {
  const responder = {
    port,
    answers: new Map<string, string>(),
    requests: [] as IncomingMessage[],
    handler: undefined as RequestListener | undefined,
    async stop() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
  const server = createServer((request, response) => {
    responder.requests.push(request);
    if (responder.handler) return responder.handler(request, response);
    const answer = responder.answers.get(request.url.split("/").at(-1));
    response.writeHead(answer ? 200 : 404).end(answer);
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  responder.port = (server.address() as AddressInfo).port;
  return responder;
}
export type Responder = Awaited<ReturnType<typeof startResponder>>;

const HTTP_AGENT = new HttpAgent({ keepAlive: true });

export class AcmeClient {
  kid?: string;
  /** The directory's members. */
  urls;
  /** Where to connect instead of a URL's own port, as a load balancer chooses an instance. */
  port?: string;
  private nextNonce?: string;

  private constructor(
    public key: KeyObject,
    private readonly agent: HttpAgent,
  ) {}

  static async open(
    directory: string,
    { key = ecKey(), ca = undefined as string | undefined, port = undefined } = {},
  ) {
    const client = new AcmeClient(key, ca ? new HttpsAgent({ keepAlive: true, ca }) : HTTP_AGENT);
    client.port = port;
    client.urls = (await client.send("GET", directory)).body;
    return client;
  }

  async send(method: string, url: string, body?: unknown, type = "application/jose+json") {
    const { protocol, host, port } = new URL(url);
    const headers = {
      host,
      "user-agent": "tests",
      ...(body !== undefined && { "content-type": type }),
    };
    const options = { method, headers, agent: this.agent, port: this.port ?? port };
    const request = (protocol === "https:" ? httpsRequest : httpRequest)(url, options);
    request.end(typeof body === "object" ? JSON.stringify(body) : body);
    const [response] = await once(request, "response");
    const content = await text(response);
    const parsed =
      content && /json/.test(response.headers["content-type"]) ? JSON.parse(content) : content;
    this.nextNonce = response.headers["replay-nonce"];
    return {
      status: response.statusCode,
      headers: response.headers,
      body: parsed,
      /** Such as `badNonce`. */
      problem: /^urn:ietf:params:acme:error:(.*)/.exec(parsed.type)?.[1],
    };
  }

  async nonce() {
    if (!this.nextNonce) await this.send("HEAD", this.urls.newNonce);
    const nonce = this.nextNonce;
    this.nextNonce = undefined;
    return nonce;
  }

  async sign(url: string, payload?: unknown, header: object = {}) {
    const signer = this.kid ? { kid: this.kid } : { jwk: publicJwk(this.key) };
    return signJws(this.key, { ...signer, url, nonce: await this.nonce(), ...header }, payload);
  }

  async post(url: string, payload?: unknown, header?: object) {
    return this.send("POST", url, await this.sign(url, payload, header));
  }

  async register(payload: object = {}, bindingKey?: { keyId: string; hmacKey: string }) {
    const url = this.urls.newAccount;
    const externalAccountBinding = bindingKey && bindingFor(this.key, url, bindingKey);
    this.kid = undefined;
    const answer = await this.post(url, {
      termsOfServiceAgreed: true,
      externalAccountBinding,
      ...payload,
    });
    this.kid = answer.headers.location;
    return answer;
  }

  async order(names: string[], more: object = {}) {
    const identifiers = names.map((value) => ({ type: isIP(value) ? "ip" : "dns", value }));
    const answer = await this.post(this.urls.newOrder, { identifiers, ...more });
    return { ...answer, url: answer.headers.location };
  }

  async challengeOf(authorizationUrl: string, type = "http-01") {
    const { body } = await this.post(authorizationUrl);
    const challenge = body.challenges.find((offered) => offered.type === type);
    const thumbprint = createHash("sha256").update(JSON.stringify(publicJwk(this.key)));
    return {
      ...challenge,
      keyAuthorization: `${challenge.token}.${thumbprint.digest("base64url")}`,
    };
  }

  /** Reads `url` again for as long as `answer` has one of these statuses. */
  async pollWhile(statuses: string[], url: string, answer?, pauseMs = 20) {
    answer ??= await this.post(url);
    while (statuses.includes(answer.body.status)) {
      await sleep(pauseMs);
      answer = await this.post(url);
    }
    return answer;
  }

  /** Places an order, and meets its http-01 challenges. */
  async readyOrder(names: string[], responder: Responder, more?: object) {
    const order = await this.order(names, more);
    if (order.status !== 201) throw new Error(JSON.stringify(order.body));
    for (const url of order.body.authorizations) {
      const { token, keyAuthorization, url: challengeUrl } = await this.challengeOf(url);
      responder.answers.set(token, keyAuthorization);
      const { body } = await this.post(challengeUrl, {});
      if (body.status !== "valid") await this.pollWhile(["pending"], url, undefined, 5);
    }
    return order;
  }

  /** A whole order. Returns the chain as PEM. */
  async obtain(
    names: string[],
    responder: Responder,
    { csr = undefined as string | undefined, ...more } = {},
  ) {
    const { url, body } = await this.readyOrder(names, responder, more);
    const finalized = await this.post(body.finalize, { csr: csr ?? (await csrFor(names)) });
    const done = await this.pollWhile(["processing"], url, finalized, 1);
    if (done.body.status !== "valid") throw new Error(JSON.stringify(done.body));
    return (await this.post(done.body.certificate)).body as string;
  }
}
