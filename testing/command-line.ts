/** Shell scripts in which `keytool` means either the JDK's or Keyloft's. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { KEYLOFT } from "./server";
import { attempt, JVM_FLAGS, scratchFolder } from "./tools";

// Java takes its home folder from the system's user database, whatever HOME says.
const PROGRAMS = {
  keytool: `command keytool ${JVM_FLAGS.map((flag) => `-J${flag}`).join(" ")} -J-Duser.home="$HOME" "$@"`,
  keyloft: `JAVA_HOME="$HOME/jdk" "${process.execPath}" "${KEYLOFT}" "$@"`,
};
export type Program = keyof typeof PROGRAMS;

/** A scratch folder that is also the home folder, with an empty Java home for `-cacerts`. */
export function workspace() {
  const folder = scratchFolder();
  mkdirSync(join(folder, "jdk/lib/security"), { recursive: true });
  const run = (script: string, program: Program = "keyloft") =>
    attempt("bash", ["-c", `set -o pipefail; keytool() { ${PROGRAMS[program]}; }; ${script}`], {
      cwd: folder,
      env: { HOME: folder, TZ: "UTC", PASS: "secret-1" },
    });
  return {
    folder,
    run,
    /** Every line must succeed. Returns standard output. */
    must(script: string, program?: Program) {
      const { status, stdout, stderr } = run(`set -e\n${script}`, program);
      if (status !== 0) throw new Error(`${script}\nexited with ${status}\n${stdout}${stderr}`);
      return stdout;
    },
    read: (name: string) => readFileSync(join(folder, name)),
    write: (name: string, content: string | Buffer) => writeFileSync(join(folder, name), content),
  };
}
