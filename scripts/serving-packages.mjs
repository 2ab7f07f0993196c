/** The part of package-lock.json that building and serving need. npm can only omit every devDependency. */

/** The devDependencies that a build uses. Next.js does not build without TypeScript and these types. */
const BUILD_TOOLS = [
  "@tailwindcss/postcss",
  "@types/node",
  "@types/react",
  "esbuild",
  "prisma",
  "tailwindcss",
  "typescript",
];

/** Large packages that others bring along, for work that Keyloft never gives them. */
const NEVER_LOADED = [
  // Resizing images for Next.js.
  /^sharp$/,
  // The charts of `prisma studio`, and the database of `prisma dev`.
  /^(@visx\/.*|elkjs)$/,
  /^(@electric-sql\/.*|@prisma\/(query-plan-executor|streams-local))$/,
];

const filterKeys = (object = {}, keep) =>
  Object.fromEntries(Object.entries(object).filter(([name]) => keep(name)));

/** Where Node would find `name` from the package at `from`: in the nearest node_modules that has it. */
function locate(packages, from, name) {
  const path = `${from}${from && "/"}node_modules/${name}`;
  if (packages[path]) return path;
  if (!from) return undefined;
  return locate(packages, from.slice(0, Math.max(from.lastIndexOf("/node_modules/"), 0)), name);
}

/** A manifest and a lock file for `npm ci`, with every version and hash as in the whole lock file. */
export function servingPackages(manifest, lock) {
  const devDependencies = filterKeys(manifest.devDependencies, (name) =>
    BUILD_TOOLS.includes(name),
  );
  const isLoaded = (name) => !NEVER_LOADED.some((pattern) => pattern.test(name));
  const packages = {};
  const add = (path, entry) => {
    const dependencies = filterKeys(entry.dependencies, isLoaded);
    const optionalDependencies = filterKeys(entry.optionalDependencies, isLoaded);
    const peers = filterKeys(
      entry.peerDependencies,
      (name) => !entry.peerDependenciesMeta?.[name]?.optional,
    );
    packages[path] = { ...entry, dependencies, optionalDependencies };
    const needed = { ...dependencies, ...optionalDependencies, ...peers, ...entry.devDependencies };
    for (const name of Object.keys(needed)) {
      const found = locate(lock.packages, path, name);
      if (found && !packages[found]) add(found, lock.packages[found]);
    }
  };
  add("", { ...lock.packages[""], devDependencies });
  return { manifest: { ...manifest, devDependencies }, lock: { ...lock, packages } };
}
