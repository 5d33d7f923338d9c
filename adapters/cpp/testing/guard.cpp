// Prints the addresses to which a token would need TLS. It opens no connection.
#include <iostream>

#include "../src/address.h"

int main(int argc, char** argv) {
  for (int i = 1; i < argc; ++i) {
    if (cscpp::detail::needs_tls(argv[i], {"token", {}, {}, {}})) std::cout << argv[i] << '\n';
  }
}
