cmake_minimum_required(VERSION 3.19)
project(cscpp_testing LANGUAGES CXX)

find_package(cscpp 0.1 REQUIRED)

foreach(program driver guard probe)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE cscpp::cscpp)
endforeach()
