import java.io.*;
import java.security.cert.CertificateFactory;
import java.util.Base64;

/** Reads one certificate from each line, in base64, and says whether a keystore could load it. */
public class LoadsCertificate {
  public static void main(String[] arguments) throws Exception {
    CertificateFactory factory = CertificateFactory.getInstance("X.509");
    BufferedReader lines = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = lines.readLine()) != null; ) {
      try {
        factory.generateCertificate(new ByteArrayInputStream(Base64.getDecoder().decode(line)));
        System.out.println("loads");
      } catch (Exception refusal) {
        System.out.println(refusal.toString().replaceAll("\\p{Cntrl}", " "));
      }
    }
  }
}
