/** Runs what the Hosts tab gives to copy. */
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { listHosts } from "@/lib/server/renewal/hosts/hosts";
import { withKeystoreServer } from "@/testing/hosts";
import { PASSWORD, sample } from "@/testing/keystores";
import { KEYLOFT } from "@/testing/server";
import { missing } from "@/testing/tools";
import { hostSnippets } from "./snippets";

const storedKeystore = withKeystoreServer();

const [FIRST, SECOND] = [sample("store.p12"), sample("store.jks")];
const AWKWARD = `-it's "$(touch planted)" \`touch planted\` %h \\ ü;`;
const FILE = `${AWKWARD}.p12`;
const RELOAD = `test ! -e broken && echo "it's 100% $((1+1))\${KEYLOFT_TOKEN}" >> runs`;
const RAN = "it's 100% 2\n";

async function setUp(title: string) {
  const stored = await storedKeystore();
  const { host, url, id } = stored;
  const snippets = hostSnippets({
    origin: url,
    keystoreId: id,
    keystoreName: `${AWKWARD}\nEND\ntouch planted`,
    file: FILE,
    reload: RELOAD,
    alias: "server",
    holdsKeys: true,
  });
  const { text } = snippets.find((snippet) => snippet.title === title);
  mkdirSync(join(host.folder, "bin"));
  host.write("bin/keyloft", `#!/bin/sh\nexec "${process.execPath}" "${KEYLOFT}" "$@"`);
  host.write("bin/systemctl", `#!/bin/sh\necho "$@"`);
  host.write(
    "snippet",
    text.replaceAll(" /etc/", ` ${host.folder}/etc/`).replaceAll("=/etc/", `=${host.folder}/etc/`),
  );
  host.must("chmod +x bin/*; mkdir -p etc/systemd/system");
  const run = (settings = "") => host.run(`PATH="$PWD/bin:$PATH" ${settings} sh snippet`);
  return { ...stored, run };
}

describe.skipIf(missing("curl", "systemd-analyze"))("what is copied from the Hosts tab", () => {
  test.each(["Command", "curl"])("%s keeps the file current", async (title) => {
    const { admin, id, host, run, replace } = await setUp(title);
    expect([run(), run()]).toMatchObject([{ status: 0 }, { status: 0, stderr: "" }]);
    expect([host.read(FILE), host.read("runs").toString()]).toEqual([FIRST, RAN]);
    expect(host.must("stat -c %a ./*.p12; chmod 640 ./*.p12; touch broken")).toBe("600\n");

    await replace(SECOND);
    expect(run("KEYLOFT_TOKEN=klt_unknown").status).not.toBe(0);
    expect(host.read(FILE)).toEqual(FIRST);
    expect(run().status).toBe(1);
    host.must("rm broken");
    expect([run().status, run().status]).toEqual([0, 0]);
    expect([host.read(FILE), host.read("runs").toString()]).toEqual([SECOND, RAN + RAN]);
    expect(host.must("stat -c %a ./*.p12")).toBe("640\n");
    expect(readdirSync(host.folder).sort()).toEqual([FILE, "bin", "etc", "jdk", "runs", "snippet"]);
    expect((await listHosts(admin, id, { page: 1 })).items).toMatchObject([
      { name: host.must("uname -n").trim(), revision: 2 },
    ]);
  });

  test("PEM writes the key and the chain", async () => {
    const { host, run } = await setUp("PEM");
    expect(run(`KEYLOFT_STOREPASS=${PASSWORD}`)).toMatchObject({ status: 0, stderr: "" });
    expect(host.read(`${AWKWARD}-fullchain.pem`).toString()).toContain(sample("server.pem"));
    expect(host.read(`${AWKWARD}.key`).toString()).toContain("BEGIN PRIVATE KEY");
  });

  test("systemd accepts the timer, and the command that it reads there works", async () => {
    const { host, run, token } = await setUp("systemd timer");
    expect(run().stdout).toMatch(/^daemon-reload\nenable --now keyloft-[\w.-]+\.timer\n$/);
    expect(host.must("stat -c %a etc/keyloft/*; cat etc/keyloft/*")).toBe(
      `600\nKEYLOFT_TOKEN=${token}\n`,
    );
    const verify = "systemd-analyze verify --man=no etc/systemd/system/* 2>&1";
    expect(host.must(verify)).not.toContain("keyloft-");

    // systemd prints the words that it read, quoted for a shell, and later turns each $$ into $.
    const [, line] = /Command Line: (.*keyloft pull.*)/.exec(
      host.must(`SYSTEMD_LOG_LEVEL=debug ${verify}`),
    );
    host.must(`PATH="$PWD/bin:$PATH"; ${line.replaceAll("\\$\\$", "\\$")}`);
    expect([host.read(FILE), host.read("runs").toString()]).toEqual([FIRST, RAN]);
    expect(readdirSync(host.folder)).not.toContain("planted");
  });
});
