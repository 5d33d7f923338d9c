// Uses the library in ways that the harness does not, for tests/clients: probe SCENARIO [ADDRESS]
// Each attempt prints one line: "ok", "error CODE: MESSAGE" or "thrown: MESSAGE".
#include <cscpp/cscpp.h>
#include <signal.h>

#include <atomic>
#include <future>
#include <iostream>
#include <map>
#include <thread>

namespace {

namespace v1 = cscpp::v1;
using cscpp::Callbacks;
using cscpp::Cscpp;
using cscpp::Plan;
using namespace std::chrono_literals;

void attempt(const std::function<void()>& action) {
  try {
    action();
    std::cout << "ok" << std::endl;
  } catch (const cscpp::Error& error) {
    std::cout << "error " << error.failure().code() << ": " << error.what() << std::endl;
  } catch (const std::exception& error) {
    std::cout << "thrown: " << error.what() << std::endl;
  }
}

Callbacks on_progress(std::function<void()> action) {
  Callbacks callbacks;
  callbacks.progress = [action](const v1::Progress&) { action(); };
  return callbacks;
}

/// Optimises, acts from a second thread once the plugin is at work, and then verifies.
void interfere(const std::string& address, void (Plan::*action)()) {
  Plan plan = Cscpp::connect(address).open({});
  std::future<void> other;
  const auto act = [&] { other = std::async(std::launch::async, action, &plan); };
  attempt([&] { plan.optimize({}, on_progress(act)); });
  other.get();
  attempt([&] { plan.verify(); });
}

void stop_during_reply(const std::string& address) {
  Plan plan = Cscpp::connect(address).open({});
  std::atomic<bool> done = false;
  std::future<void> other;
  Callbacks callbacks;
  callbacks.simulate = [&](const v1::EnergyNeed&) {
    v1::RunEnergy energy;
    energy.add_power_curves()->mutable_power_kw()->Resize(1'000'000, 1.0);
    other = std::async(std::launch::async, [&] {
      for (; !done; std::this_thread::sleep_for(1ms)) plan.stop();
    });
    return energy;
  };
  attempt([&] { plan.optimize({}, callbacks); });
  done = true;
}

void throwing_callback(const std::string& address) {
  const Cscpp plugin = Cscpp::connect(address);
  Plan plan = plugin.open({});
  attempt([&] { plan.optimize({}, on_progress([] { throw std::logic_error("my own"); })); });
  attempt([&] { plan.verify(); });
  attempt([&] { plugin.open({}).verify(); });
}

void blocked_callback(const std::string& address) {
  Plan plan = Cscpp::connect(address).open({});
  attempt([&] { plan.optimize({}, on_progress([] { std::this_thread::sleep_for(3s); })); });
  attempt([&] { plan.verify(); });
}

void nested_command(const std::string& address) {
  Plan plan = Cscpp::connect(address).open({});
  attempt([&] { plan.optimize({}, on_progress([&] { attempt([&] { plan.verify(); }); })); });
}

void replan_twice(const std::string& address) {
  Plan plan = Cscpp::connect(address).open({});
  v1::Timetable in_force;
  in_force.add_trains()->set_train_id("in force");
  attempt([&] { plan.replan({}); });
  attempt([&] { plan.replan({}, {}, {}, in_force); });
}

void timeout(const std::string& address) {
  attempt([&] { Cscpp::connect(address).open({}, 300ms).optimize(); });
}

void info_for_each_line(const std::string& address) {
  const Cscpp plugin = Cscpp::connect(address);
  for (std::string line; std::getline(std::cin, line);) attempt([&] { plugin.info(); });
}

void child_ends_before_plan(const std::string&) {
  std::optional<Cscpp> plugin = Cscpp::start_child();
  const int pid = plugin->child_pid().value();
  Plan plan = plugin->open({});
  attempt([&] { plan.verify(); });
  plugin.reset();
  std::cout << (::kill(pid, 0) == 0 ? "child remains" : "child gone") << std::endl;
}

void child_start_timeout(const std::string&) {
  attempt([] { Cscpp::start_child({{}, {"--extra", "two words"}, 500ms}); });
}

void child_kept(const std::string&) {
  const Cscpp plugin = Cscpp::start_child();
  std::cout << plugin.child_pid().value() << std::endl;
  std::cin.get();
}

}  // namespace

int main(int argc, char** argv) {
  const std::map<std::string, std::function<void(const std::string&)>> scenarios{
      {"stop_from_thread", [](const auto& address) { interfere(address, &Plan::stop); }},
      {"cancel_from_thread", [](const auto& address) { interfere(address, &Plan::cancel); }},
      {"stop_during_reply", stop_during_reply},
      {"throwing_callback", throwing_callback},
      {"blocked_callback", blocked_callback},
      {"nested_command", nested_command},
      {"replan_twice", replan_twice},
      {"timeout", timeout},
      {"info_for_each_line", info_for_each_line},
      {"child_ends_before_plan", child_ends_before_plan},
      {"child_start_timeout", child_start_timeout},
      {"child_kept", child_kept}};
  if (argc < 2 || !scenarios.count(argv[1])) return 2;
  scenarios.at(argv[1])(argc > 2 ? argv[2] : "");
}
