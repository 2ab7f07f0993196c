/** How to point each client at a directory. Every value in them is safe without quoting. */
import type { Snippet } from "@/lib/pki/issuing/snippets";

export interface Binding {
  readonly keyId: string;
  readonly hmacKey: string;
}

export interface ClientSettings {
  readonly directory: string;
  /** A name that the directory allows. */
  readonly host: string;
  readonly days: number;
  readonly binding: Binding | undefined;
}

export const BINDING_PLACEHOLDERS: Binding = { keyId: "KEY_ID", hmacKey: "HMAC_KEY" };

const EMAIL = "ops@example.com";

function lines(...all: (string | false | undefined)[]): string {
  return all.filter(Boolean).join("\n");
}

/** The first domain of a list of allowed names, as a host. */
export function exampleHost(allowedNames: string): string {
  const domain = allowedNames.split(", ").find((name) => !name.includes("/"));
  return domain ? domain.replace(/^\*/, "www") : (allowedNames.split("/")[0] as string);
}

function certbot({ directory, host, binding }: ClientSettings): string {
  return lines(
    "REQUESTS_CA_BUNDLE=root.pem certbot certonly --standalone \\",
    `  --server ${directory} \\`,
    binding && `  --eab-kid ${binding.keyId} \\\n  --eab-hmac-key ${binding.hmacKey} \\`,
    `  --agree-tos --no-eff-email --email ${EMAIL} -d ${host}`,
  );
}

function lego({ directory, host, binding }: ClientSettings): string {
  return lines(
    "LEGO_CA_CERTIFICATES=root.pem lego --http \\",
    `  --server ${directory} \\`,
    binding && `  --eab --kid ${binding.keyId} \\\n  --hmac ${binding.hmacKey} \\`,
    `  --accept-tos --email ${EMAIL} --domains ${host} run`,
  );
}

/** Without `test_dir`, some versions retry against a public CA. */
function caddy({ directory, host, binding }: ClientSettings): string {
  return lines(
    `${host} {`,
    "  tls {",
    "    issuer acme {",
    `      dir ${directory}`,
    `      test_dir ${directory}`,
    "      trusted_roots root.pem",
    binding && `      eab ${binding.keyId} ${binding.hmacKey}`,
    "    }",
    "  }",
    "}",
  );
}

function traefik({ directory, days, binding }: ClientSettings): string {
  return lines(
    "# Start Traefik with LEGO_CA_CERTIFICATES=root.pem",
    "certificatesResolvers:",
    "  keyloft:",
    "    acme:",
    `      caServer: ${directory}`,
    `      email: ${EMAIL}`,
    "      storage: acme.json",
    `      certificatesDuration: ${days * 24} # hours`,
    "      tlsChallenge: {}",
    binding && `      eab:\n        kid: ${binding.keyId}\n        hmacEncoded: ${binding.hmacKey}`,
  );
}

function certManager({ directory, binding }: ClientSettings): string {
  return lines(
    binding &&
      `# kubectl -n cert-manager create secret generic keyloft-binding \\\n#   --from-literal secret=${binding.hmacKey}`,
    "apiVersion: cert-manager.io/v1",
    "kind: ClusterIssuer",
    "metadata:",
    "  name: keyloft",
    "spec:",
    "  acme:",
    `    server: ${directory}`,
    "    caBundle: ROOT_IN_BASE64 # base64 -w0 root.pem",
    "    privateKeySecretRef:",
    "      name: keyloft-account",
    binding &&
      lines(
        "    externalAccountBinding:",
        `      keyID: ${binding.keyId}`,
        "      keySecretRef:",
        "        name: keyloft-binding",
        "        key: secret",
      ),
    "    solvers:",
    "      - http01:",
    "          ingress:",
    "            ingressClassName: nginx",
  );
}

export function clientSnippets(settings: ClientSettings): Snippet[] {
  const writers = { certbot, lego, Caddy: caddy, Traefik: traefik, "cert-manager": certManager };
  return Object.entries(writers).map(([title, write]) => ({ title, text: write(settings) }));
}
