/** SoftHSM tokens in a scratch folder, reached through OpenSC's spy, which logs every call. */
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { missing, run, scratchFolder } from "./tools";

export const PIN = "token-pin-5b7e";
export const SOFTHSM = "/usr/lib/softhsm/libsofthsm2.so";

export const missingSoftHsm = () => missing("softhsm2-util", "opensc-tool");

export const spyModule = () =>
  readdirSync("/usr/lib")
    .map((folder) => join("/usr/lib", folder, "pkcs11-spy.so"))
    .find(existsSync) as string;

export function softHsm(label = "vault") {
  const folder = scratchFolder();
  const [tokens, away, log] = ["tokens", "away", "calls.log"].map((name) => join(folder, name));
  mkdirSync(tokens);
  mkdirSync(away);
  const env = {
    SOFTHSM2_CONF: join(folder, "softhsm2.conf"),
    PKCS11SPY: SOFTHSM,
    PKCS11SPY_OUTPUT: log,
  };
  writeFileSync(env.SOFTHSM2_CONF, `directories.tokendir = ${tokens}\nlog.level = ERROR\n`);
  writeFileSync(log, "");
  const addToken = (name: string, pin = PIN) =>
    run(
      "softhsm2-util",
      ["--init-token", "--free", "--label", name, "--pin", pin, "--so-pin", "officer-pin"],
      { env },
    );
  addToken(label);
  const moveAll = (from: string, to: string) => {
    for (const name of readdirSync(from)) renameSync(join(from, name), join(to, name));
  };
  const spy = spyModule();
  const javaConfig = join(folder, "pkcs11.cfg");
  writeFileSync(javaConfig, `name = Soft\nlibrary = ${SOFTHSM}\nslotListIndex = 0\n`);
  /** Runs OpenSC's pkcs11-tool, logged in. */
  const tool = (args: string[], pin = PIN) =>
    run("pkcs11-tool", ["--module", SOFTHSM, "--token-label", label, "-l", "-p", pin, ...args], {
      env,
    });
  return {
    env,
    spy,
    addToken,
    tool,
    javaConfig,
    keytoolFlags: `-keystore NONE -storetype PKCS11 -addprovider SunPKCS11 -providerarg ${javaConfig}`,
    changePin: (to: string) => tool(["--change-pin", "--new-pin", to]),
    unplug: () => moveAll(tokens, away),
    plugIn: () => moveAll(away, tokens),
    /** How many of the logins through `spy` were refused. */
    wrongPins: () => readFileSync(log, "latin1").match(/CKR_PIN_INCORRECT/g)?.length ?? 0,
  };
}
