import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.security.KeyStore;
import javax.net.ssl.*;
import sun.misc.Signal;

/** A TLS server on loopback that reads a keystore at its start and on SIGHUP, and at no other time. */
public class KeystoreServer {
  static volatile SSLContext context;

  static void load(String path, char[] password) {
    try {
      KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
      keys.init(KeyStore.getInstance(new File(path), password), password);
      SSLContext loaded = SSLContext.getInstance("TLS");
      loaded.init(keys.getKeyManagers(), null, null);
      context = loaded;
    } catch (Exception failure) {
      throw new IllegalStateException(failure);
    }
  }

  public static void main(String[] args) throws Exception {
    load(args[0], args[1].toCharArray());
    Signal.handle(new Signal("HUP"), signal -> load(args[0], args[1].toCharArray()));
    var server = new ServerSocket(0, 0, InetAddress.getLoopbackAddress());
    System.out.println("ACCEPT localhost:" + server.getLocalPort());
    while (true) {
      try (var plain = server.accept();
          var socket = (SSLSocket) context.getSocketFactory().createSocket(plain, null, true)) {
        socket.startHandshake();
      } catch (IOException refused) {
        // The client reports how it went.
      }
    }
  }
}
