import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.security.KeyStore;
import javax.net.ssl.*;

/**
 * "serve KEYSTORE PASSWORD" prints a loopback port and greets each client on it.
 * "connect TRUSTSTORE PASSWORD PORT" checks the server as an HTTPS client would, and prints its greeting.
 */
public class TlsPeer {
  public static void main(String[] args) throws Exception {
    char[] password = args[2].toCharArray();
    KeyStore store = KeyStore.getInstance(new File(args[1]), password);
    SSLContext context = SSLContext.getInstance("TLS");
    if (args[0].equals("serve")) {
      KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
      keys.init(store, password);
      context.init(keys.getKeyManagers(), null, null);
      var server = context.getServerSocketFactory().createServerSocket(0, 8, InetAddress.getByName("127.0.0.1"));
      System.out.println(server.getLocalPort());
      while (true) {
        try (var client = server.accept()) {
          client.getOutputStream().write("hello from Java\n".getBytes());
        } catch (IOException clientLeft) {
          // A client that only wants the chain hangs up early.
        }
      }
    }
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(store);
    context.init(null, trust.getTrustManagers(), null);
    try (var socket = (SSLSocket) context.getSocketFactory().createSocket("127.0.0.1", Integer.parseInt(args[3]))) {
      SSLParameters parameters = socket.getSSLParameters();
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
      socket.setSSLParameters(parameters);
      System.out.print(new String(socket.getInputStream().readAllBytes()));
    }
  }
}
