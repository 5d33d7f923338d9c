package regenrail.cscpp;

/** Prints the addresses to which a token would need TLS. It opens no connection. */
public final class Guard {
  private Guard() {}

  public static void main(String[] addresses) {
    for (String address : addresses) {
      if (Channels.needsTls(address, Credentials.NONE.withToken("token"))) {
        System.out.println(address);
      }
    }
  }
}
