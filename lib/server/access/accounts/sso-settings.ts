/** How single sign-on is set up. Like every setting it is sealed, the client secret with it. */
import { z } from "zod";
import { OIDC_CONNECTION, type OidcConnection } from "../../base/environment/oidc";
import { runtime } from "../../base/runtime";
import { readSetting } from "../../base/settings";

export const SSO_SETTINGS = {
  name: "sso",
  schema: z.object({
    /** What an admin switched on. The environment wins over it. */
    connection: OIDC_CONNECTION.optional(),
    /** How long tokens work after their owner last signed in through the provider. */
    tokenDays: z.number().default(30),
    passwordsOff: z.boolean().default(false),
  }),
};

export interface SignInPolicy {
  /** Undefined while single sign-on is off. */
  readonly connection: OidcConnection | undefined;
  readonly tokenDays: number;
  /** Never without a provider, since nobody could then sign in. */
  readonly passwordsOff: boolean;
}

export async function signInPolicy(): Promise<SignInPolicy> {
  const stored = await readSetting(SSO_SETTINGS);
  const connection = runtime().config.oidc ?? stored.connection;
  return {
    connection,
    tokenDays: stored.tokenDays,
    passwordsOff: stored.passwordsOff && connection !== undefined,
  };
}
