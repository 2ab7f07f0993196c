import { expect, test } from "vitest";
import lock from "@/package-lock.json";
import manifest from "@/package.json";
import { servingPackages } from "./serving-packages.mjs";

const { packages } = servingPackages(manifest, lock).lock;

test("serving takes every dependency, at the locked version and hash", () => {
  for (const name of Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }))
    expect(Object.keys(packages)).toContain(`node_modules/${name}`);
  for (const [path, { version, integrity }] of Object.entries(packages)) {
    const locked = lock.packages[path];
    expect([version, integrity], path).toEqual([locked.version, locked.integrity]);
  }
});

test("serving takes no browser, test runner or linter, not even as an optional peer", () => {
  const forTests = /chromium|playwright|vitest|eslint|prettier|oidc-provider/;
  expect(Object.keys(packages).filter((path) => forTests.test(path))).toEqual([]);
});

test("a package gets the nearest copy of what it needs, and the peers that it requires", () => {
  const packages = {
    "": { dependencies: { a: "1" }, devDependencies: { vitest: "1" } },
    "node_modules/a": { dependencies: { b: "2" }, peerDependencies: { peer: "1" } },
    "node_modules/a/node_modules/b": { dependencies: { c: "2", d: "1" } },
    "node_modules/a/node_modules/c": {},
    "node_modules/b": {},
    "node_modules/c": {},
    "node_modules/d": { dependencies: { a: "1" } },
    "node_modules/peer": {},
    "node_modules/vitest": {},
  };
  const kept = servingPackages(packages[""], { packages }).lock.packages;
  expect(Object.keys(packages).filter((path) => !kept[path])).toEqual([
    "node_modules/b",
    "node_modules/c",
    "node_modules/vitest",
  ]);
});
