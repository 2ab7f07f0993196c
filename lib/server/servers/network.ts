import { z } from "zod";
import { parseRules } from "@/lib/peer/address-policy";
import type { ConnectionOptions } from "@/lib/peer/connection";
import { parseProxy } from "@/lib/peer/proxy";
import { formatHostPort } from "@/lib/peer/target";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { flagInput } from "../base/input";
import { readSetting, writeSetting } from "../base/settings";

const NETWORK_SETTINGS = {
  name: "network",
  schema: z.object({
    allow: z.array(z.string()).default([]),
    deny: z.array(z.string()).default([]),
    proxy: z
      .object({
        host: z.string(),
        port: z.number(),
        credentials: z.string().optional(),
        resolvesNames: z.boolean(),
      })
      .optional(),
  }),
};

export interface NetworkView {
  readonly allow: readonly string[];
  readonly deny: readonly string[];
  readonly proxy: string;
  readonly proxyUser: string;
  readonly proxyResolvesNames: boolean;
}

const userOf = (credentials: string | undefined): string => credentials?.split(":", 1)[0] ?? "";

export async function readNetworkSettings(principal: Principal): Promise<NetworkView> {
  authorize(principal, "network.read");
  const { allow, deny, proxy } = await readSetting(NETWORK_SETTINGS);
  return {
    allow,
    deny,
    proxy: proxy ? formatHostPort(proxy) : "",
    proxyUser: userOf(proxy?.credentials),
    proxyResolvesNames: proxy?.resolvesNames ?? false,
  };
}

export async function hasProxy(): Promise<boolean> {
  return (await readSetting(NETWORK_SETTINGS)).proxy !== undefined;
}

export async function connectionOptions(viaProxy: boolean): Promise<ConnectionOptions> {
  const { allow, deny, proxy } = await readSetting(NETWORK_SETTINGS);
  if (viaProxy && !proxy) {
    throw new KeyloftError(
      "configuration",
      "No proxy is set. An admin can set one under Settings, Network.",
      { field: "viaProxy" },
    );
  }
  return { policy: { allow, deny }, proxy: viaProxy ? proxy : undefined };
}

const optionalText = (max: number): z.ZodDefault<z.ZodString> =>
  z.string().max(max, "This is too long.").default("");

export const networkInput = z.object({
  allow: optionalText(50_000),
  deny: optionalText(50_000),
  proxy: optionalText(1000),
  proxyUser: optionalText(200),
  /** Empty keeps the stored one, unless the proxy or the user has changed. */
  proxyPassword: optionalText(200),
  proxyResolvesNames: flagInput,
});

export function saveNetworkSettings(
  principal: Principal,
  input: z.output<typeof networkInput>,
): Promise<void> {
  return change(principal, "network.configure", async ({ note, commit }) => {
    const { proxyUser, proxyPassword, proxyResolvesNames, ...typed } = input;
    const allow = await inField("allow", () => parseRules(typed.allow));
    const deny = await inField("deny", () => parseRules(typed.deny));
    const parsed = typed.proxy.trim() ? parseProxy(typed.proxy) : undefined;
    const address = parsed && formatHostPort(parsed);
    note({ details: { allow: allow.join(" "), deny: deny.join(" "), proxy: address } });

    return commit(async (tx) => {
      const old = (await readSetting(NETWORK_SETTINGS)).proxy;
      const keepsCredentials =
        old &&
        !proxyPassword &&
        formatHostPort(old) === address &&
        userOf(old.credentials) === proxyUser;
      const typedCredentials = proxyUser ? `${proxyUser}:${proxyPassword}` : undefined;
      const credentials =
        parsed?.credentials ?? (keepsCredentials ? old.credentials : typedCredentials);
      await writeSetting(tx, NETWORK_SETTINGS, {
        allow,
        deny,
        proxy: parsed && { ...parsed, credentials, resolvesNames: proxyResolvesNames },
      });
    });
  });
}
