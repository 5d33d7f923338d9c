find_package(Threads REQUIRED)

# Recent protobuf needs its own package file, which Debian 12 does not ship.
find_package(Protobuf CONFIG QUIET)
if(NOT Protobuf_FOUND)
  find_package(Protobuf MODULE REQUIRED)
endif()

find_package(gRPC CONFIG REQUIRED)
