package example;

import java.io.IOException;
import java.nio.file.Path;
import regenrail.cscpp.Callbacks;
import regenrail.cscpp.Cscpp;
import regenrail.cscpp.CscppException;
import regenrail.cscpp.Plan;
import regenrail.cscpp.v1.ApprovalReply;
import regenrail.cscpp.v1.ApprovalRequest;
import regenrail.cscpp.v1.Options;
import regenrail.cscpp.v1.Result;

/** A timetable compiler that embeds regenrail through the CSCPP class. */
public final class Compiler {
  private final Optimization optimization = new Optimization(new TimetableData());

  void compile(Cscpp plugin, Path outFile) throws IOException {
    var callbacks = Callbacks.NONE.withSimulate(optimization::simulate).withApprove(this::approve);

    try (Plan plan = plugin.open(optimization.problem())) {
      Result day = plan.optimize(Options.getDefaultInstance(), callbacks);
      Cscpp.writeCbtc(day, outFile);
      System.out.printf("Simulated saving: %.1f%%%n", day.getEnergy().getSavingPercent());

      // At 07:20 the compiler learns that train E6 will leave Harbour 150 s late.
      Result rest = plan.replan(Optimization.hold(26400, "E6", "Harbour/E", 150));
      System.out.printf("Trains replanned: %d%n", rest.getReplan().getChangedTrainIdsCount());
    }
  }

  ApprovalReply approve(ApprovalRequest request) {
    ApprovalReply reply = optimization.approve(request.getCandidate().getTimetable());
    String verdict = reply.getApproved() ? "approved" : "refused";
    System.out.printf("Candidate %d: %s%n", request.getRound(), verdict);
    return reply;
  }

  public static void main(String[] args) {
    if (args.length != 1 && args.length != 2) {
      System.err.println("Usage: java -jar compiler.jar OUT.json [ADDRESS]");
      System.exit(2);
    }
    try (Cscpp plugin = args.length == 2 ? Cscpp.connect(args[1]) : Cscpp.startChild()) {
      new Compiler().compile(plugin, Path.of(args[0]));
    } catch (CscppException | IOException error) {
      System.err.println(error.getMessage());
      System.exit(1);
    }
  }
}
