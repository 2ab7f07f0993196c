/** The programs in testing/java. Each is compiled once for a whole test run, where `java FILE` would do so at every start. */
import { existsSync, renameSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { BOUNCY_CASTLE, JVM_FLAGS, run, scratchFolder } from "./tools";

const JAVAC = ["--module", "jdk.compiler/com.sun.tools.javac.Main", "-encoding", "UTF-8"];

function compiled(name: string) {
  const folder = join(process.env.KEYLOFT_TEST_TMP ?? scratchFolder(), `java-${name}`);
  if (existsSync(folder)) return folder;
  const source = fileURLToPath(new URL(`java/${name}.java`, import.meta.url));
  const draft = scratchFolder();
  run("java", [...JVM_FLAGS, ...JAVAC, "-cp", BOUNCY_CASTLE, "-d", draft, source]);
  try {
    renameSync(draft, folder);
  } catch (error) {
    // Another worker may have finished first.
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

/** The arguments with which `java` runs that program. Its own follow. */
export function javaProgram(name: string) {
  return [...JVM_FLAGS, "-cp", [compiled(name), BOUNCY_CASTLE].join(delimiter), name];
}
