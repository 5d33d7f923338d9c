cmake_minimum_required(VERSION 3.19)
project(example_compiler LANGUAGES CXX)

find_package(cscpp 0.1 REQUIRED)

add_executable(compiler compiler.cpp)
target_link_libraries(compiler PRIVATE cscpp::cscpp)
