#pragma once

#include <arpa/inet.h>

#include <string>

#include "cscpp/settings.h"

namespace cscpp::detail {

/// Whether only this machine can be at the address. No name is looked up.
inline bool is_local(const std::string& address) {
  if (address.rfind("unix:", 0) == 0) return true;
  const std::string host = address.substr(0, address.rfind(':'));
  in_addr ipv4{};
  if (::inet_pton(AF_INET, host.c_str(), &ipv4) == 1) return ntohl(ipv4.s_addr) >> 24 == 127;
  return host == "localhost" || host == "[::1]";
}

/// Whether the credentials must not go there in plain text.
inline bool needs_tls(const std::string& address, const Credentials& credentials) {
  return !credentials.cert_file.empty() || (!credentials.token.empty() && !is_local(address));
}

}  // namespace cscpp::detail
