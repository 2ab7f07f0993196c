import java.io.*;
import java.nio.file.*;
import java.security.*;
import java.security.cert.Certificate;
import javax.crypto.spec.SecretKeySpec;
import org.bouncycastle.crypto.util.*;
import org.bouncycastle.jcajce.BCFKSLoadStoreParameter.*;
import org.bouncycastle.jce.provider.BouncyCastleProvider;

/** Writes a keystore of each of Bouncy Castle's kinds into a folder, around the key "server" of a PKCS#12 file. */
public class BouncyCastleSamples {
  static final char[] PASSWORD = "changeit".toCharArray();
  static final char[] KEY_PASSWORD = "key-password".toCharArray();
  static Path folder;
  static PrivateKey key;
  static Certificate[] chain;

  public static void main(String[] arguments) throws Exception {
    System.setProperty("org.bouncycastle.bks.enable_v1", "true");
    Security.addProvider(new BouncyCastleProvider());
    folder = Path.of(arguments[0]);
    KeyStore source = KeyStore.getInstance(new File(arguments[1]), PASSWORD);
    key = (PrivateKey) source.getKey("server", PASSWORD);
    chain = source.getCertificateChain("server");

    for (String type : new String[] {"BKS", "BKS-V1", "UBER", "BCFKS"}) {
      usual(type, null, PASSWORD).store(file(type), PASSWORD);
      usual(type, null, new char[0]).store(file(type + "-empty-password"), new char[0]);
      KeyStore rare = empty(type, null);
      rare.setKeyEntry("data", "own bytes".getBytes(), null);
      rare.setCertificateEntry("twin", chain[0]);
      rare.setCertificateEntry("TWIN", chain[1]);
      if (!type.equals("BCFKS")) {
        rare.setKeyEntry("public", chain[0].getPublicKey(), PASSWORD, null);
        rare.setKeyEntry("chained-secret", new SecretKeySpec(new byte[16], "AES"), PASSWORD, chain);
      }
      rare.store(file(type + "-rare"), PASSWORD);
    }
    PBKDFConfig scrypt = new ScryptConfig.Builder(1024, 8, 1).withSaltLength(20).build();
    PBKDFConfig sha3 = new PBKDF2Config.Builder().withPRF(PBKDF2Config.PRF_SHA3_512).withIterationCount(2000).build();
    configured(new Builder(file("BCFKS-scrypt"), PASSWORD).withStorePBKDFConfig(scrypt), EncryptionAlgorithm.AES256_CCM);
    configured(new Builder(file("BCFKS-kwp"), PASSWORD).withStorePBKDFConfig(sha3)
        .withStoreMacAlgorithm(MacAlgorithm.HmacSHA3_512), EncryptionAlgorithm.AES256_KWP);
    KeyStore signed = usual("BCFKS", null, new char[0]);
    signed.store(new Builder(file("BCFKS-signed"), key).withStoreSignatureAlgorithm(SignatureAlgorithm.SHA512withRSA).build());
  }

  static void configured(Builder builder, EncryptionAlgorithm cipher) throws Exception {
    // Keys take the cipher that the store was loaded with.
    KeyStore store = usual("BCFKS", new Builder().withStoreEncryptionAlgorithm(cipher).build(), PASSWORD);
    store.store(builder.withStoreEncryptionAlgorithm(cipher).build());
  }

  static KeyStore empty(String type, KeyStore.LoadStoreParameter settings) throws Exception {
    KeyStore store = KeyStore.getInstance(type, "BC");
    if (settings == null) store.load(null, null);
    else store.load(settings);
    return store;
  }

  static KeyStore usual(String type, KeyStore.LoadStoreParameter settings, char[] password) throws Exception {
    KeyStore store = empty(type, settings);
    store.setKeyEntry("Server", key, password, chain);
    store.setKeyEntry("own", key, KEY_PASSWORD, chain);
    store.setCertificateEntry("r\u00f6\u00f6t", chain[chain.length - 1]);
    for (String algorithm : new String[] {"AES", "DESede", "Camellia"})
      store.setKeyEntry(algorithm, new SecretKeySpec("0123456789abcdef01234567".getBytes(), algorithm), password, null);
    return store;
  }

  static OutputStream file(String name) throws IOException {
    return Files.newOutputStream(folder.resolve(name));
  }
}
