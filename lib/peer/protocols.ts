/** Protocols that begin in the clear and are upgraded to TLS, under OpenSSL's `-starttls` names. */
export const STARTTLS_PROTOCOLS = {
  smtp: { label: "SMTP", port: 25 },
  imap: { label: "IMAP", port: 143 },
  pop3: { label: "POP3", port: 110 },
  ftp: { label: "FTP", port: 21 },
  ldap: { label: "LDAP", port: 389 },
  postgres: { label: "PostgreSQL", port: 5432 },
  mysql: { label: "MySQL", port: 3306 },
} as const;

export type StartTls = keyof typeof STARTTLS_PROTOCOLS;

export const STARTTLS_NAMES = Object.keys(STARTTLS_PROTOCOLS) as [StartTls, ...StartTls[]];

const ALIASES = new Map<string, StartTls>([
  ["postgresql", "postgres"],
  ["mariadb", "mysql"],
  ["pop", "pop3"],
  ...STARTTLS_NAMES.map((name) => [name, name] as const),
]);

/** The protocol that a name or URL scheme stands for, if it uses STARTTLS. */
export function startTlsNamed(name: string): StartTls | undefined {
  return ALIASES.get(name.trim().toLowerCase());
}

export const HTTPS_PORT = 443;

/** Default ports of URL schemes that speak TLS from the first byte. */
export const TLS_SCHEME_PORTS = new Map([
  ["https", HTTPS_PORT],
  ["wss", HTTPS_PORT],
  // Whoever pastes a site's plain address wants the certificate of the same site.
  ["http", HTTPS_PORT],
  ["ws", HTTPS_PORT],
  ["smtps", 465],
  ["ldaps", 636],
  ["ftps", 990],
  ["imaps", 993],
  ["pop3s", 995],
  ["amqps", 5671],
  ["rediss", 6379],
  ["mqtts", 8883],
]);
