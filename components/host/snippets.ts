/** What to run on a host so that it keeps a keystore current. Whatever was typed is quoted. */
import { fileStem, type Snippet } from "@/lib/pki/issuing/snippets";

export interface HostSetup {
  readonly origin: string;
  readonly keystoreId: string;
  readonly keystoreName: string;
  /** Where the host keeps the keystore. */
  readonly file: string;
  /** Empty for none. */
  readonly reload: string;
  /** The key to write as PEM. Undefined if the keystore has none, or just one. */
  readonly alias: string | undefined;
  readonly holdsKeys: boolean;
}

const PLAIN_WORD = /^[\w./:=@+,-]+$/;

const forShell = (word: string): string =>
  PLAIN_WORD.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** systemd.service(5), "Command lines": `%` and `$` are expanded even inside quotes. */
function forSystemd(word: string): string {
  if (PLAIN_WORD.test(word)) return word;
  const escaped = word.replace(/["\\]/g, "\\$&").replace(/[%$]/g, "$&$&").replaceAll("\n", "\\n");
  return `"${escaped}"`;
}

type Option = readonly [flag: string, value: string | undefined];

function pullOptions(setup: HostSetup, output: Option[], quote: typeof forShell): string[] {
  const options: Option[] = [
    ["--url", setup.origin],
    ["--keystore", setup.keystoreId],
    ...output,
    ["--exec", setup.reload],
  ];
  // A value that starts with a dash would be taken for the next option.
  return options.flatMap(([flag, value]) =>
    value ? [`${flag}${value.startsWith("-") ? "=" : " "}${quote(value)}`] : [],
  );
}

const pullCommand = (setup: HostSetup, output: Option[]): string =>
  ["keyloft pull", ...pullOptions(setup, output, forShell)].join(" \\\n  ");

function pemCommand(setup: HostSetup): string {
  const stem = setup.file.replace(/(?<=[^/])\.\w+$/, "");
  const files: Option[] = setup.holdsKeys
    ? [
        ["--alias", setup.alias],
        ["--out", `${stem}-fullchain.pem`],
        ["--key-out", `${stem}.key`],
      ]
    : [["--out", `${stem}.pem`]];
  return `# With the token in KEYLOFT_TOKEN, and the keystore's password in KEYLOFT_STOREPASS
${pullCommand(setup, [["--format", "pem"], ...files])}`;
}

function systemdTimer(setup: HostSetup): string {
  // With part of the ID, since two keystores may have one name.
  const unit = `keyloft-${fileStem(setup.keystoreName)}-${setup.keystoreId.slice(-6)}`;
  return `# As root, with the token in KEYLOFT_TOKEN
mkdir -p /etc/keyloft
(umask 077; printf 'KEYLOFT_TOKEN=%s\\n' "$KEYLOFT_TOKEN" > /etc/keyloft/${unit}.env)
cat > /etc/systemd/system/${unit}.service <<'END'
[Unit]
Description=Fetch a keystore from Keyloft
Wants=network-online.target
After=network-online.target

[Service]
Type=oneshot
TimeoutStartSec=10min
WorkingDirectory=/etc/keyloft
EnvironmentFile=/etc/keyloft/${unit}.env
ExecStart=/usr/bin/env keyloft pull ${pullOptions(setup, [["--out", setup.file]], forSystemd).join(" ")}
END
cat > /etc/systemd/system/${unit}.timer <<'END'
[Timer]
OnActiveSec=0
OnUnitInactiveSec=5min

[Install]
WantedBy=timers.target
END
systemctl daemon-reload
systemctl enable --now ${unit}.timer`;
}

/** The token goes through a pipe, since anyone on the host can read a command's arguments. */
function curlScript({ origin, keystoreId, file, reload }: HostSetup): string {
  const path = file.startsWith("-") ? `./${file}` : file;
  const [owe, pay] = reload
    ? [
        `\n    touch "$file.reload"`,
        `\n  if [ -e "$file.reload" ]; then
    env -u KEYLOFT_TOKEN sh -c ${forShell(reload)}
    rm "$file.reload"
  fi`,
      ]
    : ["", ""];
  return `# With the token in KEYLOFT_TOKEN
(
  set -eu; umask 077
  file=$(readlink -f ${forShell(path)})
  trap 'rm -f "$file.new" "$file.head"' EXIT
  sha() { if [ -e "$1" ]; then sha256sum < "$1" | cut -c1-64; fi; }
  if [ -e "$file" ]; then cp -p "$file" "$file.new"; fi
  code=$(printf 'Authorization: Bearer %s' "$KEYLOFT_TOKEN" |
    curl -gfsS -m 60 -H @- -H "If-None-Match: \\"$(sha "$file")\\"" \\
      -H "Keyloft-Host: $(uname -n)" -D "$file.head" -o "$file.new" -w '%{http_code}' \\
      ${forShell(`${origin}/api/v1/keystores/${keystoreId}/file`)})
  if [ "$code" != 304 ]; then
    [ "$code" = 200 ] && grep -qi "^etag:.*$(sha "$file.new")" "$file.head" ||
      { echo "No whole keystore came (HTTP $code)." >&2; exit 1; }${owe}
    mv "$file.new" "$file"
  fi${pay}
)`;
}

export function hostSnippets(setup: HostSetup): Snippet[] {
  return [
    {
      title: "Command",
      text: `# With the token in KEYLOFT_TOKEN\n${pullCommand(setup, [["--out", setup.file]])}`,
    },
    { title: "systemd timer", text: systemdTimer(setup) },
    { title: "PEM", text: pemCommand(setup) },
    { title: "curl", text: curlScript(setup) },
  ];
}
