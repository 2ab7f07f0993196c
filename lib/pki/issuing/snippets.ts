/** How to use an issued certificate, and how to trust its root. Plain text, for pages and bundles. */

export interface Snippet {
  readonly title: string;
  readonly text: string;
}

/** A name that needs no quoting in a shell, a configuration file or an archive. */
export function fileStem(name: string): string {
  const words = name
    .replace(/^\*/, "wildcard")
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase();
  return (
    words
      .replace(/[^a-z0-9.]+/g, "-")
      .slice(0, 60)
      .replace(/^[-.]+|[-.]+$/g, "") || "certificate"
  );
}

/** The prefix keeps a certificate named "root" or "truststore" from replacing those files. */
export function bundleStem(name: string): string {
  return fileStem(name).replace(/^(?=(?:root|truststore)$)/, "my-");
}

export function nginxSnippet(stem: string): Snippet {
  return {
    title: "nginx",
    text: `listen 443 ssl;
ssl_certificate     /etc/nginx/tls/${stem}-fullchain.pem;
ssl_certificate_key /etc/nginx/tls/${stem}.key;
# To require client certificates:
# ssl_client_certificate /etc/nginx/tls/root.pem;
# ssl_verify_client on;
# ssl_verify_depth 3;`,
  };
}

/** Without `keystore`, they are for separate PEM files. */
export function javaSnippets(
  stem: string,
  keystore?: { readonly extension: string; readonly javaName: string },
): Snippet[] {
  const { extension, javaName: type } = keystore ?? {};
  const [tomcat, spring] =
    keystore === undefined
      ? [
          `certificateFile="conf/${stem}-fullchain.pem"\n                 certificateKeyFile="conf/${stem}.key"`,
          `server.ssl.certificate=file:${stem}-fullchain.pem\nserver.ssl.certificate-private-key=file:${stem}.key\n# To require client certificates:\n# server.ssl.trust-certificate=file:root.pem`,
        ]
      : [
          `certificateKeystoreFile="conf/${stem}.${extension}"\n                 certificateKeystoreType="${type}"\n                 certificateKeystorePassword="YOUR-PASSWORD"`,
          `server.ssl.key-store=file:${stem}.${extension}\nserver.ssl.key-store-type=${type}\nserver.ssl.key-store-password=\${KEYSTORE_PASSWORD}\n# To require client certificates:\n# server.ssl.trust-store=file:truststore.${extension}\n# server.ssl.trust-store-password=\${KEYSTORE_PASSWORD}`,
        ];
  return [
    {
      title: "Tomcat",
      text: `<Connector port="8443" SSLEnabled="true">
  <SSLHostConfig>
    <Certificate ${tomcat} />
  </SSLHostConfig>
</Connector>`,
    },
    { title: "Spring Boot", text: `${spring}\n# server.ssl.client-auth=need` },
  ];
}

/** For a root saved as `STEM.pem`. */
export function trustSnippets(stem: string): Snippet[] {
  const file = `${stem}.pem`;
  return [
    {
      title: "Linux",
      text: `# Debian, Ubuntu, Alpine
sudo cp ${file} \\
  /usr/local/share/ca-certificates/${stem}.crt
sudo update-ca-certificates

# Fedora, RHEL
sudo cp ${file} /etc/pki/ca-trust/source/anchors/
sudo update-ca-trust`,
    },
    {
      title: "macOS",
      text: `sudo security add-trusted-cert -d -r trustRoot \\\n  -k /Library/Keychains/System.keychain ${file}`,
    },
    { title: "Windows", text: `certutil -addstore Root ${file}` },
    {
      title: "Java",
      text: `keytool -importcert -cacerts -storepass changeit \\\n  -alias ${stem} -file ${file}`,
    },
  ];
}
