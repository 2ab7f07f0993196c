/** Type-checks bench/. `tsc` would also report on the test support that it imports, which is loosely typed. */
import { join } from "node:path";
import ts from "typescript";
import { ROOT } from "./project.mjs";

const { config } = ts.readConfigFile(join(ROOT, "tsconfig.json"), ts.sys.readFile);
const { fileNames, options } = ts.parseJsonConfigFileContent(
  { ...config, include: ["bench"] },
  ts.sys,
  ROOT,
);
const program = ts.createProgram(fileNames, { ...options, allowJs: true });
const errors = fileNames.flatMap((name) =>
  program.getSemanticDiagnostics(program.getSourceFile(name)),
);
if (errors.length > 0) {
  console.error(ts.formatDiagnostics(errors, ts.createCompilerHost(options)));
  process.exitCode = 1;
}
