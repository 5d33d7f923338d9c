#include "child.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>

#include <string_view>
#include <thread>

#include "cscpp/error.h"

extern char** environ;

namespace cscpp::detail {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr milliseconds kExitPatience{5000};
constexpr milliseconds kPollInterval{10};
constexpr std::string_view kReady = "listening on ";
constexpr std::string_view kTokenVariable = "REGENRAIL_TOKEN=";

struct Pipe {
  Descriptor read_end, write_end;
};

Pipe make_pipe() {
  int ends[2];
  if (::pipe2(ends, O_CLOEXEC) != 0) {
    throw Error(grpc::UNAVAILABLE, "Cannot open a pipe to the plugin: " + last_error().message());
  }
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

std::string program_of(const ChildOptions& options) {
  if (!options.executable.empty()) return options.executable.string();
  const std::string named = environment("REGENRAIL_EXECUTABLE");
  return named.empty() ? "regenrail" : named;
}

std::vector<std::string> environment_with(const std::string& token) {
  std::vector<std::string> entries{std::string(kTokenVariable) + token};
  for (char** entry = environ; entry && *entry; ++entry) {
    if (std::string_view(*entry).rfind(kTokenVariable, 0) != 0) entries.emplace_back(*entry);
  }
  return entries;
}

std::vector<char*> null_terminated(std::vector<std::string>& words) {
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

/// Gives the child its two pipes, and none of the compiler's other files or signal settings.
struct SpawnSettings {
  SpawnSettings(int child_stdin, int child_stdout) {
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, child_stdin, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, child_stdout, STDOUT_FILENO);
#if defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 234
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
#endif
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  }
  SpawnSettings(const SpawnSettings&) = delete;
  ~SpawnSettings() {
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
  }

  posix_spawn_file_actions_t files;
  posix_spawnattr_t attributes;
};

}  // namespace

Child::Child(const ChildOptions& options) {
  const std::string program = program_of(options);
  spawn(program, options.arguments);
  try {
    address_ = await_address(program, options.start_timeout);
  } catch (...) {
    end();
    throw;
  }
}

void Child::spawn(const std::string& program, const std::vector<std::string>& arguments) {
  std::vector<std::string> command{program, "serve", "--child", "--listen", "127.0.0.1:0"};
  command.insert(command.end(), arguments.begin(), arguments.end());
  std::vector<std::string> variables = environment_with(token_);

  Pipe input = make_pipe(), output = make_pipe();
  const SpawnSettings settings(input.read_end.get(), output.write_end.get());
  const int error =
      posix_spawnp(&pid_, program.c_str(), &settings.files, &settings.attributes,
                   null_terminated(command).data(), null_terminated(variables).data());
  if (error != 0) {
    throw Error(grpc::UNAVAILABLE,
                "Cannot start " + program + ": " + std::generic_category().message(error) +
                    ". Install regenrail, and put it on the PATH or in REGENRAIL_EXECUTABLE.");
  }
  stdin_ = std::move(input.write_end);
  stdout_ = std::move(output.read_end);
}

std::string Child::await_address(const std::string& program, milliseconds timeout) {
  const auto started = Clock::now();
  std::string line;
  while (std::chrono::duration_cast<milliseconds>(Clock::now() - started) < timeout) {
    pollfd output{stdout_.get(), POLLIN, 0};
    if (::poll(&output, 1, kPollInterval.count()) <= 0) continue;
    char letter;
    const ssize_t count = ::read(stdout_.get(), &letter, 1);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) {
      throw Error(grpc::UNAVAILABLE, program + " " +
                                         ending(kExitPatience).value_or("closed its output") +
                                         " before it was ready. The cause is on standard error.");
    }
    if (letter != '\n') {
      line += letter;
    } else if (line.rfind(kReady, 0) == 0) {
      return line.substr(kReady.size());
    } else {
      line.clear();  // A wrapper script's own output.
    }
  }
  throw Error(grpc::DEADLINE_EXCEEDED,
              program + " was not ready in " + std::to_string(timeout.count()) +
                  " ms. If it has to install itself first, allow it a longer start timeout.");
}

std::optional<std::string> Child::ending(milliseconds patience) {
  for (const auto deadline = Clock::now() + patience;; std::this_thread::sleep_for(kPollInterval)) {
    const std::lock_guard lock(mutex_);
    reap(WNOHANG);
    if (ending_ || Clock::now() >= deadline) return ending_;
  }
}

void Child::end() {
  {
    const std::lock_guard lock(mutex_);
    stdin_ = Descriptor();
  }
  ending(kExitPatience);
  const std::lock_guard lock(mutex_);
  if (ending_) return;
  ::kill(pid_, SIGKILL);
  reap(0);
}

void Child::reap(int wait_options) {
  if (ending_) return;
  int status = 0;
  pid_t reaped;
  do {
    reaped = ::waitpid(pid_, &status, wait_options);
  } while (reaped < 0 && errno == EINTR);

  if (reaped == 0) return;
  if (reaped < 0) {
    ending_ = "has ended";  // The compiler ignores SIGCHLD, or reaps its children itself.
  } else if (WIFSIGNALED(status)) {
    ending_ = "was killed by signal " + std::to_string(WTERMSIG(status));
  } else {
    ending_ = "exited with status " + std::to_string(WEXITSTATUS(status));
  }
}

}  // namespace cscpp::detail
