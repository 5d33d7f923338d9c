# Adds the target cscpp_schemas, which writes the files in `generated` under `generated_dir`.
get_filename_component(proto_dir "${PROJECT_SOURCE_DIR}/../../proto" ABSOLUTE)
set(generated_dir "${PROJECT_BINARY_DIR}/generated")
set(fresh_dir "${PROJECT_BINARY_DIR}/fresh")
file(MAKE_DIRECTORY "${generated_dir}/cscpp/v1" "${fresh_dir}")

file(GLOB schemas CONFIGURE_DEPENDS "${proto_dir}/cscpp/v1/*.proto")
set(names service.grpc.pb.cc service.grpc.pb.h)
foreach(schema IN LISTS schemas)
  get_filename_component(name "${schema}" NAME_WE)
  list(APPEND names ${name}.pb.cc ${name}.pb.h)
endforeach()
list(TRANSFORM names PREPEND "${fresh_dir}/cscpp/v1/" OUTPUT_VARIABLE fresh)
list(TRANSFORM names PREPEND "${generated_dir}/cscpp/v1/" OUTPUT_VARIABLE generated)

# protoc rewrites every file. Copying only those that differ spares recompiling the others.
add_custom_command(
  OUTPUT ${fresh}
  BYPRODUCTS ${generated}
  COMMAND protobuf::protoc -I "${proto_dir}" "--cpp_out=${fresh_dir}" ${schemas}
  COMMAND protobuf::protoc -I "${proto_dir}" "--grpc_out=${fresh_dir}"
          "--plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>"
          "${proto_dir}/cscpp/v1/service.proto"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different ${fresh} "${generated_dir}/cscpp/v1"
  DEPENDS ${schemas}
  COMMENT "Generating C++ from the schemas"
  VERBATIM)
add_custom_target(cscpp_schemas DEPENDS ${fresh})
