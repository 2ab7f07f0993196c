/**
 * Holds one connection to SQLite in a thread of its own, and answers the calls of sqlite-thread.ts in
 * order. It is plain JavaScript because a thread starts from a file, under the tests as well.
 */
"use strict";
const { port, answered } = require("node:worker_threads").workerData;
const { PrismaBetterSqlite3 } = require("@prisma/adapter-better-sqlite3");

const MAX_PREPARED = 300;

let adapter;
/** Why the open transaction has ended, if a call that nobody waited for failed. */
let failure;
const prepared = new Map();

function prepare(sql) {
  if (!prepared.has(sql)) {
    if (prepared.size >= MAX_PREPARED) prepared.clear();
    prepared.set(sql, adapter.client.prepare(sql).safeIntegers(false));
  }
  return prepared.get(sql);
}

function rollBack() {
  if (adapter.client.inTransaction) prepare("ROLLBACK").run();
}

const CALLS = {
  async open(options, pragmas) {
    adapter = await new PrismaBetterSqlite3(options, { timestampFormat: "unixepoch-ms" }).connect();
    adapter.client.exec(pragmas);
  },
  close() {
    prepared.clear();
    adapter?.client.close();
    adapter = undefined;
  },
  begin() {
    failure = undefined;
    prepare("BEGIN").run();
  },
  rollBack,
  queryRaw: (query) => adapter.queryRaw(query),
  executeRaw: (query) => adapter.executeRaw(query),
  executeScript: (script) => adapter.executeScript(script),
  run: (sql, values) => prepare(sql).run(values).changes,
  rows(sql, values) {
    const statement = prepare(sql);
    return { rows: statement.all(values), columns: statement.columns() };
  },
  runForEach(sql, rows) {
    try {
      const statement = prepare(sql);
      for (const values of rows) statement.run(values);
    } catch (error) {
      failure = error;
      rollBack();
    }
  },
};

port.on("message", async ({ name, args, inTransaction }) => {
  try {
    // SQLite also ends a transaction by itself when the disk is full. What follows must not commit alone.
    if (inTransaction && !adapter.client.inTransaction)
      throw failure ?? new Error("The transaction has ended.");
    port.postMessage({ value: await CALLS[name](...args) });
  } catch ({ name, message, code, cause }) {
    port.postMessage({ error: { name, message, code, cause } });
  }
  Atomics.add(answered, 0, 1);
  Atomics.notify(answered, 0);
});
