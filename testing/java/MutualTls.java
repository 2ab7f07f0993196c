import java.io.*;
import java.security.KeyStore;
import javax.net.ssl.*;

/** A Java client with a certificate of its own. Arguments: port, keystore, truststore, password. Prints the server's first line. */
public class MutualTls {
  public static void main(String[] args) throws Exception {
    char[] password = args[3].toCharArray();
    KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
    keys.init(KeyStore.getInstance(new File(args[1]), password), password);
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(KeyStore.getInstance(new File(args[2]), password));
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
    try (SSLSocket socket = (SSLSocket) context.getSocketFactory().createSocket("127.0.0.1", Integer.parseInt(args[0]))) {
      SSLParameters parameters = socket.getSSLParameters();
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
      socket.setSSLParameters(parameters);
      System.out.println(new BufferedReader(new InputStreamReader(socket.getInputStream())).readLine());
    }
  }
}
