// A timetable compiler that embeds regenrail through the CSCPP class.
#include <cscpp/cscpp.h>

#include <cstdio>

#include "optimization.h"

void compile(const cscpp::Cscpp& plugin, const std::string& out_file) {
  const Optimization optimization{TimetableData()};

  cscpp::Callbacks callbacks;
  callbacks.simulate = [&](const v1::EnergyNeed& need) { return optimization.simulate(need); };
  callbacks.approve = [&](const v1::ApprovalRequest& request) {
    v1::ApprovalReply reply = optimization.approve(request.candidate().timetable());
    std::printf("Candidate %u: %s\n", request.round(), reply.approved() ? "approved" : "refused");
    return reply;
  };

  cscpp::Plan plan = plugin.open(optimization.problem());
  const v1::Result day = plan.optimize({}, callbacks);
  cscpp::write_cbtc(day, out_file);
  std::printf("Simulated saving: %.1f%%\n", day.energy().saving_percent());

  // At 07:20 the compiler learns that train E6 will leave Harbour 150 s late.
  const v1::Result rest = plan.replan(Optimization::hold(26400, "E6", "Harbour/E", 150));
  std::printf("Trains replanned: %d\n", rest.replan().changed_train_ids_size());
}

int main(int argc, char** argv) {
  if (argc != 2 && argc != 3) {
    std::fputs("Usage: compiler OUT.json [ADDRESS]\n", stderr);
    return 2;
  }
  try {
    compile(argc == 3 ? cscpp::Cscpp::connect(argv[2]) : cscpp::Cscpp::start_child(), argv[1]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
