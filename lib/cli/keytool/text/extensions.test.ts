import { expect, test } from "vitest";
import { workspace } from "@/testing/command-line";

/** Says at exit whether any loaded piece of the command holds the library's parser. */
const REPORT_LIBRARY = `process.on("exit", () => {
  const pieces = Object.keys(require.cache).filter((file) => file !== __filename);
  const loaded = pieces.some((file) => require("fs").readFileSync(file).includes("AsnSchemaStorage"));
  console.log("Library loaded: " + loaded);
});`;

test("-list -v loads the library only for an extension that needs it", () => {
  const { must, write } = workspace();
  write("report.cjs", REPORT_LIBRARY);
  const store = "-keystore store.p12 -storepass $PASS";
  const add = (alias: string, options: string) =>
    must(`keytool -genkeypair -keyalg EC -dname CN=${alias} -alias ${alias} ${options} ${store}`);
  const list = () => must(`NODE_OPTIONS="-r ./report.cjs" keytool -list -v ${store}`);

  add("root", "-ext bc:c -ext crl=uri:http://a.test/crl -ext 1.3.6.1.4.1.311.21.1=020100");
  expect(list()).toMatch(/Certificate 0, key 0[^]*Library loaded: false/);

  add("unusual", "-ext 2.5.29.54=020100");
  expect(list()).toMatch(/"Any policy" does not count from here on[^]*Library loaded: true/);
});
