/** The test files that `npm run test:heavy` runs. `npm test` runs all the others. */
export const HEAVY_VITEST = [
  // Real installs.
  "scripts/first-start.test.ts",
  "scripts/package.test.ts",
  // Processes that are killed over and over.
  "lib/**/kills.test.ts",
  // A JVM for most lines of a script.
  "lib/cli/keytool/additions.test.ts",
  "lib/cli/keytool/bouncy-castle.test.ts",
  "lib/cli/keytool/differential.test.ts",
  "lib/cli/keytool/manual.test.ts",
  "lib/keystore/bouncy-castle.test.ts",
  "lib/keystore/operations.test.ts",
  // Node 24.
  "lib/cli/keytool/post-quantum.test.ts",
  // SoftHSM.
  "lib/cli/keytool/token/token.test.ts",
  "lib/server/hardware/hardware.test.ts",
  "lib/server/hardware/unattended.test.ts",
  // Pebble, BIND and MariaDB.
  "lib/cli/acme/acme.test.ts",
  "lib/peer/mysql.test.ts",
  "lib/server/renewal/directory-successor.test.ts",
];

export const HEAVY_PLAYWRIGHT = [
  // certbot, lego and Caddy; Pebble and BIND; SoftHSM.
  "acme-clients.spec.ts",
  "acme-directories.spec.ts",
  "hardware-token.spec.ts",
  // Java with Bouncy Castle, and a Java server that `keyloft pull` keeps current.
  "bouncy-castle.spec.ts",
  "hosts.spec.ts",
  // An OpenID Connect provider.
  "sso.spec.ts",
  // A server that is killed over and over.
  "durability.spec.ts",
];
