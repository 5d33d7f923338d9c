#include <fcntl.h>
#include <google/protobuf/util/json_util.h>

#include <string_view>

#include "cscpp/cscpp.h"
#include "posix.h"

namespace cscpp {
namespace {

namespace fs = std::filesystem;

std::string to_json(const v1::CbtcTimetable& timetable) {
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = true;
  options.preserve_proto_field_names = true;
  std::string json;
  const auto status = google::protobuf::util::MessageToJsonString(timetable, &json, options);
  if (!status.ok()) throw Error(grpc::INTERNAL, status.ToString());
  return json;
}

std::error_code write_new_file(const fs::path& file, std::string_view text) {
  const detail::Descriptor out(::open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (out.get() < 0) return detail::last_error();
  while (!text.empty()) {
    const ssize_t count = ::write(out.get(), text.data(), text.size());
    if (count < 0 && errno != EINTR) return detail::last_error();
    if (count > 0) text.remove_prefix(count);
  }
  return ::fsync(out.get()) == 0 ? std::error_code() : detail::last_error();
}

}  // namespace

void write_cbtc(const v1::Result& result, const fs::path& file) {
  if (!result.has_cbtc()) {
    throw Error(grpc::INVALID_ARGUMENT,
                "The result has no timetable to write. Check its status and its conflict.");
  }
  const fs::path draft = file.parent_path() / ("." + detail::random_hex() + ".part");
  std::error_code error = write_new_file(draft, to_json(result.cbtc()));
  if (!error) fs::rename(draft, file, error);
  if (error) {
    ::unlink(draft.c_str());
    throw fs::filesystem_error("cannot write the timetable", file, error);
  }
}

}  // namespace cscpp
