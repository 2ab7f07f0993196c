import js from "@eslint/js";
import reactHooks from "eslint-plugin-react-hooks";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";
import { folderOrder } from "./scripts/folder-order.mjs";

const TESTS = ["**/*.test.{ts,tsx}"];

/** Keeps a whole layer from some others, and from packages. `folderOrder` holds the folders within `lib`. */
function layer(files, forbidden, { packages = [], allowTypeImports = false } = {}) {
  const patterns = [
    {
      regex: `^(@/(lib/)?|(\\.\\./)+(lib/)?)(${forbidden.join("|")})(/|$)`,
      message: "This import runs against the layers in docs/architecture.md.",
      allowTypeImports,
    },
    ...packages.map((name) => ({ regex: `^${name}(/|$)`, message: "This layer must not use it." })),
  ];
  return {
    files,
    ignores: TESTS,
    rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }] },
  };
}

const UI = ["react", "next"];
const IO = [...UI, "@prisma", "node:(fs|tls|http|https|dns|child_process)"];

export default defineConfig(
  globalIgnores([
    ".next",
    "dist",
    "lib/server/base/database/generated",
    "next-env.d.ts",
    "test-results",
  ]),
  js.configs.recommended,
  typescript.configs.strict,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  { files: ["{app,components}/**/*.{ts,tsx}"], extends: [reactHooks.configs.flat.recommended] },
  {
    files: ["{app,components,lib}/**/*.{ts,tsx}"],
    ignores: TESTS,
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "no-console": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/await-thenable": "error",
    },
  },
  {
    files: ["lib/**/*.ts"],
    ignores: TESTS,
    plugins: { keyloft: { rules: { "folder-order": folderOrder } } },
    rules: { "keyloft/folder-order": "error" },
  },
  layer(["lib/pki/**"], ["keystore", "peer", "server", "cli", "app", "components"], {
    packages: IO,
  }),
  layer(["lib/keystore/**"], ["peer", "server", "cli", "app", "components"], { packages: IO }),
  layer(["lib/peer/**"], ["keystore", "server", "cli", "app", "components"], { packages: UI }),
  layer(["lib/server/**"], ["cli", "app", "components"], { packages: ["react"] }),
  layer(["lib/cli/**"], ["app", "components"], { packages: ["react"] }),
  layer(["app/**"], ["cli"]),
  layer(["components/**"], ["server", "cli", "app"], { allowTypeImports: true }),
  {
    files: ["lib/{pki,keystore}/**"],
    ignores: TESTS,
    rules: { "no-restricted-properties": ["error", { object: "process", property: "env" }] },
  },
);
