/** Shell scripts in which `keytool` means either the JDK's or Keyloft's. */
import { execFile } from "node:child_process";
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
export function workspace(settings: Record<string, string> = {}) {
  const folder = scratchFolder();
  mkdirSync(join(folder, "jdk/lib/security"), { recursive: true });
  const env = { HOME: folder, TZ: "UTC", PASS: "secret-1", LC_ALL: "C.UTF-8", ...settings };
  const shell = (script: string, program: Program = "keyloft") => [
    "-c",
    `set -o pipefail; keytool() { ${PROGRAMS[program]}; }; ${script}`,
  ];
  const run = (script: string, program?: Program) =>
    attempt("bash", shell(script, program), { cwd: folder, env });
  return {
    folder,
    run,
    /** Leaves this process free to answer, for a script that connects to a server in it. */
    runBeside: (script: string, program?: Program) =>
      new Promise<{ status: unknown; stdout: string; stderr: string }>((resolve) => {
        const options = { cwd: folder, env: { ...process.env, ...env } };
        execFile("bash", shell(script, program), options, (error, stdout, stderr) =>
          resolve({ status: error ? error.code : 0, stdout, stderr }),
        ).stdin?.end();
      }),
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
