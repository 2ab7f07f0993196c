import java.io.FileInputStream;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import javax.net.ssl.*;

/** A Java client. For each pair of arguments, a port and a PEM file to trust, it prints how the handshake ended. */
public class TrustProbe {
  public static void main(String[] args) throws Exception {
    for (int i = 0; i < args.length; i += 2) {
      KeyStore store = KeyStore.getInstance("JKS");
      store.load(null, null);
      for (var certificate : CertificateFactory.getInstance("X.509").generateCertificates(new FileInputStream(args[i + 1]))) {
        store.setCertificateEntry("trusted" + store.size(), certificate);
      }
      TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
      trust.init(store);
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, trust.getTrustManagers(), null);
      try (SSLSocket socket = (SSLSocket) context.getSocketFactory().createSocket("localhost", Integer.parseInt(args[i]))) {
        SSLParameters parameters = socket.getSSLParameters();
        parameters.setEndpointIdentificationAlgorithm("HTTPS");
        socket.setSSLParameters(parameters);
        socket.startHandshake();
        System.out.println("trusted");
      } catch (SSLException refusal) {
        System.out.println(refusal.getMessage().replace('\n', ' '));
      }
    }
  }
}
