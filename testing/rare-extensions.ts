/** OpenSSL configuration for a certificate with the extensions that only the viewer explains. */

const EXTENSION_LINES = `
1.3.6.1.5.5.7.1.3 = ASN1:SEQUENCE:statements
1.3.6.1.5.5.7.1.12 = ASN1:SEQUENCE:logotypes
1.3.6.1.5.5.7.1.2 = ASN1:SEQUENCE:biometrics
1.3.6.1.4.1.52266.1 = ASN1:PRINTABLESTRING:5493001KJTIIGC8Y1R12
1.3.6.1.4.1.52266.2 = ASN1:PRINTABLESTRING:CEO
1.3.6.1.4.1.11129.2.1.17 = ASN1:SEQUENCE:attestation
1.2.840.113583.1.1.9.1 = ASN1:SEQUENCE:adobe_timestamp
1.2.840.113583.1.1.9.2 = ASN1:SEQUENCE:adobe_archive
1.3.6.1.4.1.311.21.10 = ASN1:SEQUENCE:application_policies
1.2.840.113549.1.9.15 = ASN1:SEQUENCE:capabilities
1.2.840.113533.7.65.0 = ASN1:SEQUENCE:entrust
1.3.6.1.5.5.7.1.6 = ASN1:SEQUENCE:attribute_controls
1.3.6.1.5.5.7.1.26 = ASN1:SEQUENCE:telephone_numbers
1.3.6.1.5.5.7.1.27 = ASN1:SEQUENCE:claims
nsCaPolicyUrl = http://ca.test/policy
0.4.0.9496.3 = ASN1:SEQUENCE:owner
0.4.0.9496.5 = ASN1:SEQUENCE:relationships
0.4.0.9496.6 = ASN1:SEQUENCE:activity
0.4.0.9496.7 = ASN1:SEQUENCE:gdpr
0.4.0.9496.8 = ASN1:SEQUENCE:amount
0.4.0.9496.9 = ASN1:SEQUENCE:ratings`;

/** The members of each SEQUENCE or SET above, in the syntax of ASN1_generate_nconf. */
const SECTIONS = {
  statements: [
    "compliance",
    "limit",
    "numeric_limit",
    "retention",
    "device",
    "pds",
    "type",
    "law",
    "psd2",
    "syntax",
  ].map((name) => `SEQUENCE:${name}`),
  compliance: ["OID:0.4.0.1862.1.1"],
  limit: ["OID:0.4.0.1862.1.2", "SEQUENCE:amount"],
  amount: ["PRINTABLESTRING:EUR", "INT:5", "INT:4"],
  numeric_limit: ["OID:0.4.0.1862.1.2", "SEQUENCE:numeric_amount"],
  numeric_amount: ["INT:978", "INT:3000000000", "INT:0"],
  retention: ["OID:0.4.0.1862.1.3", "INT:10"],
  device: ["OID:0.4.0.1862.1.4"],
  pds: ["OID:0.4.0.1862.1.5", "SEQWRAP,SEQUENCE:pds_location"],
  pds_location: ["IA5:https://ca.test/pds.pdf", "PRINTABLESTRING:en"],
  type: ["OID:0.4.0.1862.1.6", "SEQWRAP,OID:0.4.0.1862.1.6.3"],
  law: ["OID:0.4.0.1862.1.7", "SEQWRAP,PRINTABLESTRING:CH"],
  psd2: ["OID:0.4.0.19495.2", "SEQUENCE:psd2_type"],
  psd2_type: ["SEQWRAP,SEQUENCE:psd2_role", "UTF8:Example Supervisor", "UTF8:XX-ES"],
  psd2_role: ["OID:0.4.0.19495.1.2", "UTF8:PSP_PI"],
  syntax: ["OID:1.3.6.1.5.5.7.11.2", "SEQUENCE:semantics"],
  semantics: ["OID:0.4.0.194121.1.2", "SEQWRAP,IMPLICIT:6,IA5:https://register.test"],

  logotypes: [
    "EXPLICIT:0,SEQWRAP,IMPLICIT:1,SEQUENCE:logo_reference",
    "EXPLICIT:1,IMPLICIT:0,SEQUENCE:issuer_logo",
    "EXPLICIT:2,IMPLICIT:0,SEQUENCE:subject_logo",
    "EXPLICIT:3,SEQWRAP,SEQUENCE:other_logo",
  ],
  logo_reference: ["SEQWRAP,SEQUENCE:hash", "SEQWRAP,IA5:http://ca.test/logos.ltd"],
  issuer_logo: ["SEQWRAP,SEQUENCE:linked_image"],
  linked_image: ["SEQUENCE:linked_file", "SEQUENCE:image_info"],
  linked_file: ["IA5:image/png", "SEQWRAP,SEQUENCE:hash", "SEQWRAP,IA5:http://ca.test/logo.png"],
  image_info: ["INT:2048", "INT:120", "INT:60"],
  subject_logo: ["SEQWRAP,SEQWRAP,SEQUENCE:embedded_file"],
  embedded_file: [
    "IA5:image/svg+xml",
    "SEQWRAP,SEQUENCE:hash",
    "SEQWRAP,IA5:data:image/svg+xml;base64,PHN2Zy8+",
  ],
  other_logo: ["OID:1.3.6.1.5.5.7.20.1", "IMPLICIT:0,SEQUENCE:sound_logo"],
  sound_logo: ["IMPLICIT:1,SEQUENCE:sounds"],
  sounds: ["SEQWRAP,SEQUENCE:sound_file"],
  sound_file: ["IA5:audio/mpeg", "SEQWRAP,SEQUENCE:hash", "SEQWRAP,IA5:http://ca.test/logo.mp3"],
  hash: ["SEQWRAP,OID:sha256", "FORMAT:HEX,OCT:0102"],
  biometrics: ["SEQUENCE:picture"],
  picture: ["INT:0", "SEQWRAP,OID:sha256", "FORMAT:HEX,OCT:0304", "IA5:http://ca.test/face"],

  attestation: [
    "INT:300",
    "ENUM:1",
    "INT:300",
    "ENUM:2",
    "OCT:ab",
    "OCT:",
    "SEQUENCE:by_software",
    "SEQUENCE:by_hardware",
  ],
  by_software: ["EXPLICIT:701,INT:1700000000000", "EXPLICIT:709,OCTWRAP,SEQUENCE:application"],
  application: ["SETWRAP,SEQUENCE:package", "SETWRAP,FORMAT:HEX,OCT:0506"],
  package: ["OCT:test.example.app", "INT:7"],
  by_hardware: [
    "EXPLICIT:1,SET:key_purposes",
    "EXPLICIT:2,INT:3",
    "EXPLICIT:10,INT:1",
    "EXPLICIT:503,NULL",
    "EXPLICIT:704,SEQUENCE:root_of_trust",
    "EXPLICIT:705,INT:140000",
    "EXPLICIT:718,INT:20240105",
    "EXPLICIT:717,OCT:Phone",
    "EXPLICIT:999,INT:1",
  ],
  key_purposes: ["INT:2", "INT:3"],
  root_of_trust: ["FORMAT:HEX,OCT:0708", "BOOL:TRUE", "ENUM:0"],

  adobe_timestamp: ["INT:1", "IMPLICIT:6,IA5:http://time.test", "BOOL:TRUE"],
  adobe_archive: ["INT:1"],
  application_policies: ["SEQWRAP,OID:serverAuth"],
  capabilities: ["SEQWRAP,OID:aes-256-cbc"],
  entrust: ["GENSTR:V8.1", "FORMAT:BITLIST,BITSTRING:0"],
  attribute_controls: ["INT:1", "IMPLICIT:0,SEQUENCE:attribute_types"],
  attribute_types: ["OID:2.5.4.72"],
  telephone_numbers: [
    "EXPLICIT:0,IA5:123A",
    "EXPLICIT:1,SEQUENCE:number_range",
    "EXPLICIT:2,IA5:12025550199",
  ],
  number_range: ["IA5:12025550100", "INT:10"],
  claims: ["EXPLICIT:0,SEQWRAP,IA5:attest", "EXPLICIT:1,SEQWRAP,SEQUENCE:claim_values"],
  claim_values: ["IA5:attest", "SEQWRAP,UTF8:A"],
  owner: ["SETWRAP,SEQUENCE:organisation"],
  organisation: ["OID:organizationName", "UTF8:Example Ltd"],
  relationships: [
    "EXPLICIT:0,FORMAT:BITLIST,BITSTRING:0",
    "EXPLICIT:1,FORMAT:BITLIST,BITSTRING:1",
    "EXPLICIT:2,BITSTRING:",
  ],
  activity: [
    "EXPLICIT:0,IMPLICIT:2,IA5:codes.test",
    "EXPLICIT:1,IMPLICIT:8,OID:1.2.62",
    "EXPLICIT:2,UTF8:Software",
    "EXPLICIT:3,UTF8:Programming",
  ],
  gdpr: [
    "EXPLICIT:0,IMPLICIT:2,IA5:audit.test",
    "EXPLICIT:1,IMPLICIT:8,OID:1.2.7",
    "EXPLICIT:2,IMPLICIT:6,IA5:https://audit.test/7",
    "EXPLICIT:3,PRINTABLESTRING:FR",
    "EXPLICIT:4,UTF8:Compliant",
  ],
  ratings: ["INT:50", "INT:4", "INT:3", "INT:2", "INT:1"],
};

/** For the `extensions` option of `makeCertificate`. */
export const RARE_EXTENSIONS = [
  EXTENSION_LINES,
  ...Object.entries(SECTIONS).flatMap(([name, members]) => [
    `[${name}]`,
    ...members.map((member, index) => `member${index} = ${member}`),
  ]),
].join("\n");
