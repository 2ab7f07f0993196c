import java.io.*;
import java.nio.charset.StandardCharsets;
import java.security.*;
import java.security.cert.Certificate;
import java.util.*;

/**
 * Reads lines of "file, password, key password, type" and prints what Java finds in each keystore.
 * A type is given only for Bouncy Castle's formats, which Java cannot detect.
 */
public class KeystoreReport {
  public static void main(String[] arguments) throws Exception {
    for (String line : new String(System.in.readAllBytes(), StandardCharsets.UTF_8).split("\n")) {
      String[] fields = line.split("\t", -1);
      KeyStore store = load(new File(fields[0]), fields[1].toCharArray(), fields[3]);
      List<String> entries = new ArrayList<>();
      for (String alias : Collections.list(store.aliases())) {
        String name = HexFormat.of().formatHex(alias.getBytes(StandardCharsets.UTF_8));
        entries.add("\"" + name + "\":\"" + describe(store, alias, fields[1], fields[2]) + "\"");
      }
      System.out.println("{" + String.join(",", entries) + "}");
    }
  }

  static KeyStore load(File file, char[] password, String type) throws Exception {
    if (type.isEmpty()) return KeyStore.getInstance(file, password);
    Class<?> provider = Class.forName("org.bouncycastle.jce.provider.BouncyCastleProvider");
    Security.addProvider((Provider) provider.getConstructor().newInstance());
    KeyStore store = KeyStore.getInstance(type, "BC");
    store.load(new FileInputStream(file), password);
    return store;
  }

  static String describe(KeyStore store, String alias, String password, String keyPassword) throws Exception {
    if (store.isCertificateEntry(alias)) return "certificate " + sha256(store.getCertificate(alias).getEncoded());
    Key key;
    try {
      key = store.getKey(alias, password.toCharArray());
    } catch (UnrecoverableKeyException underItsOwnPassword) {
      key = store.getKey(alias, keyPassword.toCharArray());
    }
    if (!(key instanceof PrivateKey)) return "secret-key " + sha256(key.getEncoded());
    Certificate[] chain = store.getCertificateChain(alias);
    prove((PrivateKey) key, chain[0].getPublicKey());
    StringBuilder text = new StringBuilder("private-key");
    for (Certificate certificate : chain) text.append(" ").append(sha256(certificate.getEncoded()));
    return text.toString();
  }

  /** Signs with the key and checks the result against its certificate. */
  static void prove(PrivateKey key, PublicKey publicKey) throws Exception {
    String algorithm = Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA", "DSA", "SHA256withDSA", "EdDSA", "EdDSA",
        "ECDSA", "SHA256withECDSA", "Ed25519", "Ed25519")
        .get(key.getAlgorithm());
    if (algorithm == null) return;
    Signature signature = Signature.getInstance(algorithm);
    signature.initSign(key);
    signature.update((byte) 1);
    byte[] signed = signature.sign();
    signature.initVerify(publicKey);
    signature.update((byte) 1);
    if (!signature.verify(signed)) throw new SignatureException("A key does not match its certificate.");
  }

  static String sha256(byte[] bytes) throws Exception {
    return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(bytes));
  }
}
