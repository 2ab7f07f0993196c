/** A real OpenID Connect provider on loopback. As `localhost`, it is another site than a console at 127.0.0.1. */
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { decodeJwt, SignJWT } from "jose";
import Provider from "oidc-provider";

export const CLIENT_ID = "keyloft";
export const CLIENT_SECRET = "client~secret_of-the.tests+7c1e";

export function newSigningKey() {
  return { kid: randomUUID(), key: generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey };
}

/** Every provider starts with this one, since making a key takes longer than most tests. */
const FIRST_KEY = newSigningKey();

const SIGN_IN_PAGE = `<!doctype html><html lang="en"><title>Provider</title><link rel="icon" href="data:,">
  <form method="post"><label>Login <input name="login"></label><button>Continue</button></form>`;

export async function startProvider() {
  const server = createServer((request, response) => void answer(request, response));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const issuer = `http://localhost:${(server.address() as AddressInfo).port}`;
  let provider: Provider;
  let signingKey;

  const idp = {
    issuer,
    /** Each person's claims, by their subject. They come from the userinfo endpoint only, as at Okta. */
    people: new Map<string, object>(),
    /** Claims to put in place of an ID token's own. An undefined one is removed. */
    forgedClaims: undefined as object | undefined,
    /** Signs ID tokens without being published. */
    forgedKey: undefined as ReturnType<typeof newSigningKey> | undefined,
    /** Answers in the provider's place, if it returns true. */
    intercept: undefined as ((request, response) => boolean) | undefined,
    /** How often it has asked someone who they are. */
    prompts: 0,
    env: (roles: string) => ({
      KEYLOFT_OIDC_ISSUER: issuer,
      KEYLOFT_OIDC_CLIENT_ID: CLIENT_ID,
      KEYLOFT_OIDC_CLIENT_SECRET: CLIENT_SECRET,
      KEYLOFT_OIDC_ROLES: roles,
    }),
    register,
    async stop() {
      if (!server.listening) return;
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };

  /** Starts afresh, with a new signing key and the console at `origin` as its client. */
  function register(origin: string) {
    signingKey = signingKey ? newSigningKey() : FIRST_KEY;
    provider = new Provider(issuer, {
      clients: [
        {
          client_id: CLIENT_ID,
          client_secret: CLIENT_SECRET,
          redirect_uris: [`${origin}/sign-in/sso/callback`],
        },
      ],
      jwks: { keys: [{ ...signingKey.key.export({ format: "jwk" }), kid: signingKey.kid }] },
      claims: { email: ["email", "email_verified"], groups: ["groups"] },
      cookies: { keys: [randomUUID()] },
      features: { devInteractions: { enabled: false } },
      pkce: { required: () => true },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 3600, Interaction: 600, Session: 600 },
      findAccount: (_, sub) =>
        idp.people.has(sub)
          ? { accountId: sub, claims: () => ({ sub, ...idp.people.get(sub) }) }
          : undefined,
      async loadExistingGrant({ oidc }) {
        const grant = new provider.Grant({
          clientId: CLIENT_ID,
          accountId: oidc.session.accountId,
        });
        grant.addOIDCScope(oidc.params.scope);
        await grant.save();
        return grant;
      },
      renderError: (context, { error }) => void (context.body = error),
    });
    provider.use(async (context, next) => {
      await next();
      if (!context.body?.id_token || !(idp.forgedClaims ?? idp.forgedKey)) return;
      const { kid, key } = idp.forgedKey ?? signingKey;
      context.body.id_token = await new SignJWT({
        ...decodeJwt(context.body.id_token),
        ...idp.forgedClaims,
      })
        .setProtectedHeader({ alg: "RS256", kid })
        .sign(key);
    });
  }

  async function answer(request, response) {
    if (idp.intercept?.(request, response)) return;
    if (!request.url.startsWith("/interaction/")) return provider.callback()(request, response);
    if (request.method === "GET") {
      idp.prompts++;
      return response.writeHead(200, { "content-type": "text/html" }).end(SIGN_IN_PAGE);
    }
    const accountId = new URLSearchParams(await text(request)).get("login");
    const refusal = { error: "access_denied", error_description: "No such person" };
    await provider.interactionFinished(
      request,
      response,
      idp.people.has(accountId) ? { login: { accountId } } : refusal,
    );
  }

  return idp;
}
export type TestProvider = Awaited<ReturnType<typeof startProvider>>;

/** Does at the provider what a browser would, and returns the address that it is sent back to. */
export async function authorizeAs(url: string, login: string): Promise<URL> {
  const jar = new Map<string, string>();
  const { origin } = new URL(url);
  let at = new URL(url);
  while (at.origin === origin) {
    const form = at.pathname.startsWith("/interaction/") && {
      method: "POST",
      body: new URLSearchParams({ login }),
    };
    const headers = { cookie: [...jar.values()].join("; ") };
    const response = await fetch(at, { ...form, headers, redirect: "manual" });
    for (const [pair] of response.headers.getSetCookie().map((cookie) => cookie.split(";")))
      jar.set(pair.split("=")[0], pair);
    if (!response.headers.has("location")) throw new Error(`${at}: ${await response.text()}`);
    at = new URL(response.headers.get("location"), at);
  }
  return at;
}
