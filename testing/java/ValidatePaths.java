import java.io.FileInputStream;
import java.security.cert.*;
import java.util.*;

/** Runs Java's PKIX validator on PEM chains (leaf first, root last), printing a line for each file. */
public class ValidatePaths {
  public static void main(String[] files) throws Exception {
    CertificateFactory factory = CertificateFactory.getInstance("X.509");
    for (String file : files) {
      try (FileInputStream in = new FileInputStream(file)) {
        List<Certificate> chain = new ArrayList<>(factory.generateCertificates(in));
        X509Certificate root = (X509Certificate) chain.remove(chain.size() - 1);
        PKIXParameters parameters = new PKIXParameters(Set.of(new TrustAnchor(root, null)));
        parameters.setRevocationEnabled(false);
        CertPathValidator.getInstance("PKIX").validate(factory.generateCertPath(chain), parameters);
        System.out.println(file + ": OK");
      } catch (Exception failure) {
        System.out.println(file + ": " + failure.getMessage());
      }
    }
  }
}
