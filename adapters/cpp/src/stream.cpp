#include "stream.h"

#include <future>
#include <limits>

namespace cscpp::detail {
namespace {

constexpr std::size_t kChunkBytes = 1 << 20;
constexpr std::size_t kLargestMessageBytes = std::numeric_limits<int>::max();
constexpr std::chrono::seconds kClosingPatience{2};

}  // namespace

Stream::Stream(Endpoint endpoint, std::optional<std::chrono::milliseconds> timeout)
    : endpoint_(std::move(endpoint)),
      stub_(endpoint_.dial(context_, timeout)),
      call_(stub_->Plan(&context_)) {}

Stream::~Stream() {
  // A clean end shows as OK in the server's log.
  if (!ended_) finish(/*say_goodbye=*/true);
}

void Stream::send(const v1::PlanRequest& request) {
  const std::size_t size = request.ByteSizeLong();
  if (size > kLargestMessageBytes) {
    throw Error(grpc::RESOURCE_EXHAUSTED, "The message is over protobuf's 2 GiB. Split the day.");
  }
  const std::lock_guard lock(sending_);
  if (size <= kChunkBytes) {
    writable_ = writable_ && call_->Write(request);
    return;
  }
  const std::string bytes = request.SerializeAsString();
  for (std::size_t offset = 0; writable_ && offset < size; offset += kChunkBytes) {
    v1::PlanRequest part;
    v1::Chunk& chunk = *part.mutable_chunk();
    chunk.set_data(bytes.substr(offset, kChunkBytes));
    chunk.set_total_bytes(size);
    chunk.set_last(offset + kChunkBytes >= size);
    writable_ = call_->Write(part);
  }
}

v1::PlanResponse Stream::receive() {
  v1::PlanResponse response = read();
  if (response.has_chunk()) return join(std::move(response));
  return response;
}

void Stream::reject(const std::string& what_it_sent) {
  cancel();
  finish();
  throw ended_.emplace(grpc::INTERNAL, "The plugin sent " + what_it_sent + ".");
}

v1::PlanResponse Stream::read() {
  if (ended_) throw *ended_;
  v1::PlanResponse response;
  if (call_->Read(&response)) return response;
  const std::optional<grpc::Status> status = finish();
  // gRPC reports a message that it cannot parse as the end of a call that is in fact still open.
  if (!status) throw ended_.emplace(grpc::INTERNAL, "The plugin sent bytes that are no message.");
  if (status->ok()) throw ended_.emplace(grpc::INTERNAL, "The plugin ended without an answer.");
  throw ended_.emplace(endpoint_.explain(*status, context_));
}

v1::PlanResponse Stream::join(v1::PlanResponse part) {
  const std::uint64_t total = part.chunk().total_bytes();
  if (total > kLargestMessageBytes) reject("a message of more than 2 GiB");
  std::string bytes = part.chunk().data();
  while (!part.chunk().last() && bytes.size() < total) {
    part = read();
    if (!part.has_chunk() || part.chunk().total_bytes() != total) reject("an unfinished message");
    bytes += part.chunk().data();
  }
  if (!part.chunk().last() || bytes.size() != total) reject("chunks that do not add up");
  v1::PlanResponse whole;
  if (!whole.ParseFromString(bytes)) reject("chunks that are no message");
  return whole;
}

std::optional<grpc::Status> Stream::finish(bool say_goodbye) {
  // Either policy, so that a process with no thread to spare still ends the call.
  auto status = std::async(std::launch::async | std::launch::deferred, [&] {
    const std::lock_guard lock(sending_);
    writable_ = false;
    if (say_goodbye) call_->WritesDone();
    return call_->Finish();
  });
  if (status.wait_for(kClosingPatience) != std::future_status::timeout) return status.get();
  cancel();
  return std::nullopt;
}

}  // namespace cscpp::detail
