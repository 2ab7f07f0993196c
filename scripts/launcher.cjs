#!/usr/bin/env node
/**
 * Becomes dist/keyloft.cjs. It loads the command's pieces as `require` would, but with the code that
 * V8 compiled for each at build time, which saves a tenth of a short command's time. Node 20 has no
 * such cache of its own. V8 ignores one that another version made, and compiles as usual.
 */
"use strict";
const { existsSync, readFileSync } = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

function loadPiece(name) {
  if (!name.startsWith("./")) return require(name);
  const filename = join(__dirname, name);
  if (!require.cache[filename]) {
    const cache = `${filename}.cache`;
    const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
    const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
    const piece = (require.cache[filename] = { filename, exports: {} });
    script.runInThisContext()(piece, loadPiece, filename, __dirname);
  }
  return require.cache[filename].exports;
}

// Bundled libraries also use `require.cache` and `require.main`.
Object.assign(loadPiece, require)("./main.cjs");
