/** What Keyloft must know of an OpenID Connect provider, from the environment or from a form. */
import { z } from "zod";
import { visible } from "@/lib/pki/base/visible-text";

const ROLE = z.enum(["viewer", "operator", "admin"]);

export const OIDC_CONNECTION = z.object({
  /** Without a final slash, so that both spellings name the same people. */
  issuer: z.string(),
  clientId: z.string(),
  clientSecret: z.string(),
  roles: z.array(z.object({ group: z.string(), role: ROLE })),
  /** For whoever is in none of those groups. Without it, they stay out. */
  defaultRole: ROLE.optional(),
  groupsClaim: z.string(),
  /** Without them, they are chosen from what the provider offers. */
  scopes: z.string().optional(),
  viaProxy: z.boolean(),
});

export type OidcConnection = z.output<typeof OIDC_CONNECTION>;
export type GroupRole = OidcConnection["roles"][number];

const MAX_GROUP_LENGTH = 500;
const GUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const DISCOVERY_PATH = "/.well-known/openid-configuration";

/** Keycloak may send `/admins` for `admins`, and Entra's IDs are pasted in either case. */
export function canonicalGroup(name: string): string {
  const bare = name.normalize().replace(/^\//, "");
  return GUID.test(bare) ? bare.toLowerCase() : bare;
}

export function isGroupName(name: string): boolean {
  return name !== "" && name.length <= MAX_GROUP_LENGTH && !/[\p{Cc}\p{Cs}]/u.test(name);
}

/** Takes off the spaces and invisible marks that copying from a web page adds. */
export function trimPasted(text: string): string {
  return text.replace(/[\u200b\u2060\ufeff]/g, "").trim();
}

/** Also takes the address of the discovery document, which is what most providers show. */
function canonicalIssuer(text: string): string | undefined {
  if (!URL.canParse(text) || /[?#\s]/.test(text)) return undefined;
  const { protocol, origin, pathname, username, password } = new URL(text);
  if (!/^https?:$/.test(protocol) || username || password) return undefined;
  const path = pathname.replace(/\/$/, "");
  return origin + (path.endsWith(DISCOVERY_PATH) ? path.slice(0, -DISCOVERY_PATH.length) : path);
}

function readGroupRoles(text: string, refuse: (problem: string) => never): GroupRole[] {
  if (text.split('"').length % 2 === 0) return refuse("has a quotation mark that is not closed");
  const pairs = (text.match(/(?:"[^"]*"|[^,\r\n"])+/g) ?? []).map(trimPasted).filter(Boolean);
  const roles: GroupRole[] = [];
  for (const pair of pairs) {
    const equals = pair.lastIndexOf("=");
    const name = trimPasted(pair.slice(0, Math.max(equals, 0)));
    const group = canonicalGroup(name.replace(/^"(.*)"$/, "$1"));
    const role = ROLE.safeParse(trimPasted(pair.slice(equals + 1)).toLowerCase()).data;
    if (!role || !isGroupName(group) || group.includes('"')) {
      return refuse(
        `must pair each group with admin, operator or viewer, as in pki-team=admin, but has "${visible(pair.slice(0, 80))}". Put a name with commas in double quotes`,
      );
    }
    roles.push({ group, role });
  }
  return roles;
}

/** As `roles` below reads them. */
export function formatGroupRoles(roles: readonly GroupRole[]): string {
  return roles
    .map(({ group, role }) => `${group.includes(",") ? `"${group}"` : group}=${role}`)
    .join("\n");
}

/** The schema of each setting as text. `word` completes a problem such as "must be an address". */
export function oidcFields(word: (problem: string) => string): {
  issuer: z.ZodType<string>;
  credential: z.ZodType<string>;
  roles: z.ZodType<GroupRole[]>;
  defaultRole: z.ZodType<"viewer" | "operator">;
  groupsClaim: z.ZodType<string>;
  scopes: z.ZodType<string>;
} {
  function field<T>(
    maxLength: number,
    read: (text: string, refuse: (problem: string) => never) => T,
  ): z.ZodType<T> {
    return z
      .string()
      .max(maxLength, word(`must have at most ${maxLength} characters`))
      .transform((text, context) =>
        read(trimPasted(text), (problem) => {
          context.addIssue(word(problem));
          return z.NEVER;
        }),
      );
  }
  return {
    issuer: field(
      500,
      (text, refuse) =>
        canonicalIssuer(text) ?? refuse("must be an address such as https://login.example.com"),
    ),
    // RFC 6749, appendix A.1 and A.2.
    credential: field(2000, (text, refuse) =>
      /^[ -~]+$/.test(text) ? text : refuse("must be copied from the provider, on one line"),
    ),
    roles: field(20_000, readGroupRoles),
    defaultRole: z.enum(["viewer", "operator"], word("must be viewer or operator")),
    groupsClaim: field(200, (text, refuse) =>
      /^[!-~]+$/.test(text) ? text : refuse("must be one claim's name, such as groups"),
    ),
    scopes: field(1000, (text, refuse) =>
      /^[\s!#-[\]-~]*$/.test(text)
        ? [...new Set(["openid", ...text.split(/[\s,]+/).filter(Boolean)])].join(" ")
        : refuse("must list scopes, such as openid email groups"),
    ),
  };
}

const FIELDS = oidcFields((problem) => problem);
const MISSING = "must be set too, or no other KEYLOFT_OIDC_ setting";
const needed = z.string(MISSING);

/** For an environment that has any of these. */
export const OIDC_ENVIRONMENT = z
  .object({
    KEYLOFT_OIDC_ISSUER: needed.pipe(FIELDS.issuer as z.ZodType<string, string>),
    KEYLOFT_OIDC_CLIENT_ID: needed.pipe(FIELDS.credential as z.ZodType<string, string>),
    KEYLOFT_OIDC_CLIENT_SECRET: needed.pipe(FIELDS.credential as z.ZodType<string, string>),
    KEYLOFT_OIDC_ROLES: FIELDS.roles.default([]),
    KEYLOFT_OIDC_DEFAULT_ROLE: FIELDS.defaultRole.optional(),
    KEYLOFT_OIDC_GROUPS_CLAIM: FIELDS.groupsClaim.default("groups"),
    KEYLOFT_OIDC_SCOPES: FIELDS.scopes.optional(),
    KEYLOFT_OIDC_VIA_PROXY: z.stringbool("must be true or false").default(false),
  })
  .transform((env): OidcConnection => ({
    issuer: env.KEYLOFT_OIDC_ISSUER,
    clientId: env.KEYLOFT_OIDC_CLIENT_ID,
    clientSecret: env.KEYLOFT_OIDC_CLIENT_SECRET,
    roles: env.KEYLOFT_OIDC_ROLES,
    defaultRole: env.KEYLOFT_OIDC_DEFAULT_ROLE,
    groupsClaim: env.KEYLOFT_OIDC_GROUPS_CLAIM,
    scopes: env.KEYLOFT_OIDC_SCOPES,
    viaProxy: env.KEYLOFT_OIDC_VIA_PROXY,
  }));
