/** Runs the service tests, and the tests of several instances, on a throwaway PostgreSQL cluster. */
import { startCluster } from "./postgresql.mjs";
import { runTool } from "./project.mjs";

const cluster = await startCluster();
process.on("exit", cluster.remove);
process.on("SIGINT", () => process.exit(130));

const env = { KEYLOFT_TEST_POSTGRESQL: cluster.url };
runTool("vitest/vitest.mjs", ["run", "lib/server"], env);
runTool("@playwright/test/cli.js", ["test", "e2e/postgresql"], env);
