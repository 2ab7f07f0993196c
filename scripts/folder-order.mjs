/** An ESLint rule that makes the folders of `lib` import one way, types included. */
import { dirname, join, relative, sep } from "node:path";
import { ROOT } from "./project.mjs";

/**
 * Every folder of `lib`. A file imports only from its own folder and from earlier rows, so folders
 * that share a row know nothing of each other. `*` is any folder that has no row of its own.
 */
export const FOLDER_ORDER = [
  ["pki/base"],
  ["pki/asn1"],
  ["pki/pbe"],
  ["pki/keys"],
  ["pki/x509"],
  ["pki/extensions"],
  ["pki/objects", "pki/java"],
  ["pki/archives", "pki/validation"],
  ["pki/input", "pki/lint", "pki/ocsp"],
  ["pki/issuing", "pki/view"],

  ["keystore/core"],
  ["keystore/*"],
  ["keystore", "peer", "pkcs11"],
  ["peer/acme", "peer/challenges", "peer/dns", "peer/oidc"],

  ["server/base/environment"],
  ["server/base/database/generated"],
  ["server/base/database", "server/base/sealing"],
  ["server/base"],
  ["server/access"],
  ["server/access/accounts", "server/access/audit"],
  ["server/certificates"],
  ["server/keystores"],
  ["server/hardware"],
  ["server/authorities"],
  ["server/issuing"],
  ["server/revocation"],
  ["server/hierarchy"],
  ["server/acme"],
  ["server/servers"],
  ["server/acme/outside", "server/sso"],
  ["server/trust"],
  ["server/renewal"],
  ["server/renewal/hosts"],
  ["server/inventory"],
  ["server/inventory/tasks"],
  ["server/alerts/channels"],
  ["server/alerts"],
  ["server/operations", "server/operations/backup", "server/operations/samples"],
  ["server/http", "server/http/operations"],
  ["server/http/api"],
  ["server/http/mounts"],
  ["server"],

  ["cli/keytool/io"],
  ["cli/keytool/support"],
  ["cli/keytool/text"],
  ["cli/keytool/commands"],
  ["cli/keytool/token"],
  ["cli/keytool", "cli/server"],
  ["cli/host"],
  ["cli/acme", "cli/pull"],
  ["cli"],
];

const ROWS = new Map(
  FOLDER_ORDER.flatMap((folders, row) => folders.map((folder) => [folder, row])),
);
const rowOf = (folder) => ROWS.get(folder) ?? ROWS.get(folder.replace(/[^/]+$/, "*"));

/** The folder of `file` within `lib`, or undefined for a file outside it. */
function folderOf(file) {
  const [top, ...folders] = relative(ROOT, dirname(file)).split(sep);
  return top === "lib" ? folders.join("/").replace(/(?<=\/generated)\/.*/, "") : undefined;
}

/** @type {import("eslint").Rule.RuleModule} */
export const folderOrder = {
  meta: {
    type: "problem",
    schema: [],
    messages: {
      unlisted: "Give lib/{{own}} a row in scripts/folder-order.mjs.",
      backwards:
        "lib/{{own}} may not import lib/{{target}}, which does not come before it in scripts/folder-order.mjs.",
    },
  },
  create(context) {
    const own = folderOf(context.filename);
    if (rowOf(own) === undefined)
      return { Program: (node) => context.report({ node, messageId: "unlisted", data: { own } }) };

    function check(node) {
      const { value } = node;
      if (typeof value !== "string" || !/^(\.|@\/)/.test(value)) return;
      const target = folderOf(
        value.startsWith("@/")
          ? join(ROOT, value.slice(2))
          : join(dirname(context.filename), value),
      );
      if (target !== undefined && target !== own && !(rowOf(target) < rowOf(own)))
        context.report({ node, messageId: "backwards", data: { own, target } });
    }
    return {
      ":matches(ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration) > Literal.source":
        check,
      "TSImportType Literal": check,
      "TSModuleDeclaration > Literal.id": check,
    };
  },
};
