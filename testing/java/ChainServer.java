import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import javax.net.ssl.*;

/** A TLS server on loopback. Its arguments are an EC key and the certificates to send, in base64. */
public class ChainServer {
  public static void main(String[] args) throws Exception {
    var base64 = Base64.getDecoder();
    Certificate[] chain = new Certificate[args.length - 1];
    for (int i = 0; i < chain.length; i++) {
      chain[i] = CertificateFactory.getInstance("X.509").generateCertificate(new ByteArrayInputStream(base64.decode(args[i + 1])));
    }
    char[] password = {};
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    store.setKeyEntry("server", KeyFactory.getInstance("EC").generatePrivate(new PKCS8EncodedKeySpec(base64.decode(args[0]))), password, chain);
    KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
    keys.init(store, password);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), null, null);

    var server = context.getServerSocketFactory().createServerSocket(0, 0, InetAddress.getLoopbackAddress());
    System.out.println("ACCEPT localhost:" + server.getLocalPort());
    while (true) {
      try (var socket = (SSLSocket) server.accept()) {
        socket.startHandshake();
      } catch (IOException refused) {
        // The client reports how it went.
      }
    }
  }
}
