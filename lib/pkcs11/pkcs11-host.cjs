/**
 * The process that loads a vendor's PKCS#11 module and makes the calls that `module.ts` sends it.
 * It is run as it is, never bundled, and is the only file that loads the optional `pkcs11js`.
 */
"use strict";

let library;

function load(path) {
  let binding;
  try {
    binding = require("pkcs11js");
  } catch {
    throw new Error("NO_BINDING");
  }
  const loaded = new binding.PKCS11();
  loaded.load(path);
  loaded.C_Initialize();
  library = loaded;
  return Object.fromEntries(
    Object.entries(binding).filter(([, value]) => typeof value === "number"),
  );
}

process.on("message", ({ name, args }) => {
  let answer;
  try {
    answer = { result: name === "load" ? load(...args) : library[name](...args) };
  } catch (error) {
    answer = { failure: error.message };
  }
  process.send(answer, () => {});
});

process.on("disconnect", () => {
  try {
    library?.C_Finalize();
  } finally {
    process.exit();
  }
});

// A service manager signals the whole group, and work in progress still needs its signatures.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
