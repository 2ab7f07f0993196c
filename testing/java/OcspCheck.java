import java.io.FileInputStream;
import java.security.cert.*;
import java.util.*;

/**
 * Asks the responder that each PEM file's first certificate names, with Java's PKIX revocation checker
 * and no CRL to fall back on. The file's second certificate is trusted. Prints a line for each file.
 */
public class OcspCheck {
  public static void main(String[] files) throws Exception {
    CertificateFactory factory = CertificateFactory.getInstance("X.509");
    for (String file : files) {
      try (FileInputStream in = new FileInputStream(file)) {
        List<Certificate> chain = new ArrayList<>(factory.generateCertificates(in));
        CertPathValidator validator = CertPathValidator.getInstance("PKIX");
        PKIXRevocationChecker checker = (PKIXRevocationChecker) validator.getRevocationChecker();
        checker.setOptions(EnumSet.of(PKIXRevocationChecker.Option.NO_FALLBACK));
        TrustAnchor issuer = new TrustAnchor((X509Certificate) chain.get(1), null);
        PKIXParameters parameters = new PKIXParameters(Set.of(issuer));
        parameters.addCertPathChecker(checker);
        validator.validate(factory.generateCertPath(chain.subList(0, 1)), parameters);
        System.out.println("good");
      } catch (CertPathValidatorException failure) {
        System.out.println(
            failure.getCause() instanceof CertificateRevokedException revoked
                ? "revoked " + revoked.getRevocationReason()
                : failure.getMessage());
      }
    }
  }
}
