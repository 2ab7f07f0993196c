/** `keyloft acme`: keeps one entry of a keystore file certified by an ACME directory. */
import { openAccount } from "@/lib/peer/acme/account";
import { requireProvable, type Solver } from "@/lib/peer/acme/challenges";
import { Directory, type DirectoryAccess } from "@/lib/peer/acme/directory";
import { orderCertificate } from "@/lib/peer/acme/order";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { visible } from "@/lib/pki/base/visible-text";
import { readCertificates } from "@/lib/pki/input/read";
import { softwareSigner } from "@/lib/pki/x509/signer";
import { companionPath, readIfPresent } from "../host/host-files";
import { type Install, updateThenExec } from "../host/install";
import { whileLocked } from "../keytool/io/lock";
import { print, printMessage } from "../keytool/io/output";
import { accountKeyIn, defaultAccountFile } from "./account-file";
import { dnsHookSolver } from "./dns-hook";
import { renewalTime, whyUnfit } from "./due";
import { listeningSolver, webRootSolver } from "./http-solvers";
import { type AcmeOptions, type ChallengeOptions, readAcmeOptions } from "./options";
import { originNote } from "./origin-note";
import { keyToCertify, openTargetEntry, withCertificate } from "./target-entry";

const ADVICE = {
  terms: "If you accept them, add --agree-tos.",
  binding: "Give its identifier with --eab-kid, and its key in KEYLOFT_EAB_KEY.",
};

const report = (line: string): void => print(`${visible(line)}\n`);
const warn = (line: string): void => printMessage(`keyloft: warning: ${visible(line)}`);
const minuteOf = (date: Date): string => `${date.toISOString().slice(0, 16).replace("T", " ")} UTC`;

function solverFor(challenge: ChallengeOptions): Solver {
  switch (challenge.kind) {
    case "listen":
      return listeningSolver(challenge.port, challenge.address);
    case "webroot":
      return webRootSolver(challenge.folder);
    case "dns-hook":
      return dnsHookSolver(challenge.command, challenge.waitSeconds);
  }
}

function readRoots(path: string): string {
  const bytes = readIfPresent(path);
  if (!bytes) throw new KeyloftError("not-found", `--ca-file: there is no file ${path}.`);
  try {
    return certificatesToPem(readCertificates(bytes).map(({ der }) => der));
  } catch (error) {
    throw isKeyloftError(error)
      ? new KeyloftError(error.code, `--ca-file: ${error.message}`)
      : error;
  }
}

function directoryAccess(options: AcmeOptions, signal: AbortSignal): DirectoryAccess {
  return {
    url: options.directory,
    roots: options.caFile && readRoots(options.caFile),
    rootsAdvice: "If it has a private root, give that with --ca-file.",
    connection: { proxy: options.proxy, signal },
  };
}

async function keepCertified(
  options: AcmeOptions,
  install: Install,
  signal: AbortSignal,
): Promise<void> {
  const { keystore, alias, names } = options;
  const solver = solverFor(options.challenge);
  requireProvable(names, solver.type);
  const access = directoryAccess(options, signal);
  let opening: Promise<Directory> | undefined;
  const openDirectory = (): Promise<Directory> => (opening ??= Directory.open(access));

  const entry = await openTargetEntry(options);
  const unfit = whyUnfit(entry, options);
  if (!unfit && entry.certificate) {
    const dueAt = await renewalTime(entry.certificate, openDirectory, warn);
    if (dueAt > new Date())
      return report(`"${alias}" in ${keystore} is not due for renewal until ${minuteOf(dueAt)}.`);
  }

  const privateKey = await keyToCertify(entry, options);
  const directory = await openDirectory();
  const accountFile = options.accountKeyFile ?? defaultAccountFile(keystore, options.directory);
  const session = await openAccount(directory, await accountKeyIn(accountFile, warn), {
    agreesToTerms: options.agreesToTerms,
    email: options.email,
    binding: options.binding,
    advice: ADVICE,
  });
  const chain = await orderCertificate(session, {
    names,
    solver,
    warn,
    signer: softwareSigner(privateKey),
    replaces: entry.certificate,
  });
  const [leaf] = chain;

  await whileLocked(keystore, async () => {
    // Read again: another command may have changed other entries while the order was open.
    const content = await withCertificate(
      await openTargetEntry(options),
      options,
      privateKey,
      chain,
    );
    await install([{ path: keystore, content }, originNote(options, leaf)]);
  });
  report(
    `"${alias}" in ${keystore} has a new certificate, valid until ${minuteOf(leaf.notAfter)}, because ${unfit ?? "renewal was due"}.`,
  );
}

/** The first interruption lets published proofs be withdrawn. A second one ends the process. */
async function untilInterrupted(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const interruption = new AbortController();
  const signals = ["SIGINT", "SIGTERM"] as const;
  const interrupt = (): void => interruption.abort();
  for (const name of signals) process.once(name, interrupt);
  try {
    await work(interruption.signal);
  } finally {
    for (const name of signals) process.off(name, interrupt);
  }
}

export async function run(args: string[]): Promise<number> {
  const options = readAcmeOptions(args, process.env);
  await updateThenExec(options.keystore, options.exec, (install) =>
    // Runs take turns, so that the later of two finds the certificate that the first got.
    whileLocked(companionPath(options.keystore, "acme"), () =>
      untilInterrupted((signal) => keepCertified(options, install, signal)),
    ),
  );
  return 0;
}
