/**
 * Holds one connection to SQLite in a thread of its own, and answers the calls of sqlite-thread.ts in
 * order. It is plain JavaScript because a thread starts from a file, under the tests as well.
 */
"use strict";
const { port, answered } = require("node:worker_threads").workerData;
const { PrismaBetterSqlite3 } = require("@prisma/adapter-better-sqlite3");

const MAX_PREPARED = 300;
/** A page that many commits changed is copied only once, so a longer log is less work. */
const CHECKPOINT_PAGES = 3000;

let adapter;
/** Why the open transaction has ended, if a call that nobody waited for failed. */
let failure;
/** Never twice in a row, or the log would grow for as long as writers keep coming. */
let putsOffCheckpoint = false;
const prepared = new Map();

function prepare(sql) {
  if (!prepared.has(sql)) {
    if (prepared.size >= MAX_PREPARED) prepared.clear();
    prepared.set(sql, adapter.client.prepare(sql).safeIntegers(false));
  }
  return prepared.get(sql);
}

function insert(sql, rows) {
  const statement = prepare(sql);
  for (const values of rows) statement.run(values);
}

function rollBack() {
  if (adapter.client.inTransaction) prepare("ROLLBACK").run();
}

/** Does `work`, or else ends the transaction. */
function orRollBack(work) {
  try {
    work();
  } catch (error) {
    failure = error;
    rollBack();
  }
}

/** SQLite would do this inside a commit, and so before its answer. */
function checkpointIfDue() {
  if (putsOffCheckpoint || !adapter || adapter.client.readonly || adapter.client.inTransaction)
    return;
  try {
    const { log, checkpointed } = prepare("PRAGMA wal_checkpoint(NOOP)").get();
    if (log >= CHECKPOINT_PAGES && checkpointed < log)
      prepare("PRAGMA wal_checkpoint(PASSIVE)").get();
  } catch {
    // As with SQLite's own, the log keeps everything until one succeeds.
  }
}

const CALLS = {
  async open(options, setUp) {
    adapter = await new PrismaBetterSqlite3(options, { timestampFormat: "unixepoch-ms" }).connect();
    adapter.client.exec(setUp);
  },
  close() {
    prepared.clear();
    adapter?.client.close();
    adapter = undefined;
  },
  nothing() {},
  begin(mode) {
    failure = undefined;
    prepare(`BEGIN ${mode}`).run();
  },
  commit(othersWait) {
    putsOffCheckpoint = othersWait && !putsOffCheckpoint;
    orRollBack(() => prepare("COMMIT").run());
    if (failure) throw failure;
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
};

port.on("message", async ({ name, args, inTransaction, inserts }) => {
  try {
    for (const { sql, rows } of inserts)
      if (adapter.client.inTransaction) orRollBack(() => insert(sql, rows));
    // SQLite also ends a transaction by itself when the disk is full. What follows must not commit alone.
    if (inTransaction && !adapter.client.inTransaction)
      throw failure ?? new Error("The transaction has ended.");
    port.postMessage({ value: await CALLS[name](...args) });
  } catch ({ name, message, code, cause }) {
    port.postMessage({ error: { name, message, code, cause } });
  }
  Atomics.add(answered, 0, 1);
  Atomics.notify(answered, 0);
  checkpointIfDue();
});
