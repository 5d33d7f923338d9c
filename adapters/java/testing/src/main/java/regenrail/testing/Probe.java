package regenrail.testing;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.time.Duration;
import java.util.Collections;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import regenrail.cscpp.Callbacks;
import regenrail.cscpp.ChildOptions;
import regenrail.cscpp.Cscpp;
import regenrail.cscpp.CscppException;
import regenrail.cscpp.Plan;
import regenrail.cscpp.v1.Disturbance;
import regenrail.cscpp.v1.Options;
import regenrail.cscpp.v1.Problem;
import regenrail.cscpp.v1.RunEnergy;
import regenrail.cscpp.v1.Timetable;
import regenrail.cscpp.v1.TrainTimes;

/**
 * Uses the library in ways that the harness does not, for tests/clients: Probe SCENARIO [ADDRESS].
 * Each attempt prints one line: "ok", "error CODE: MESSAGE" or "thrown: MESSAGE".
 */
public final class Probe {
  private static final Problem PROBLEM = Problem.getDefaultInstance();
  private static final Options OPTIONS = Options.getDefaultInstance();

  private Probe() {}

  public static void main(String[] args) throws IOException {
    switch (args[0]) {
      case "child_ends_before_plan" -> childEndsBeforePlan();
      case "child_start_timeout" -> childStartTimeout();
      case "child_kept" -> childKept();
      default -> {
        try (Cscpp plugin = Cscpp.connect(args[1])) {
          run(args[0], plugin);
        }
      }
    }
  }

  private static void run(String scenario, Cscpp plugin) {
    Thread main = Thread.currentThread();
    switch (scenario) {
      case "stop_from_thread" -> interfere(plugin, Plan::stop);
      case "cancel_from_thread" -> interfere(plugin, Plan::cancel);
      case "close_from_thread" -> interfere(plugin, Plan::close);
      case "interrupt_from_thread" -> interfere(plugin, plan -> main.interrupt());
      case "stop_during_reply" -> stopDuringReply(plugin);
      case "throwing_callback" -> throwingCallback(plugin);
      case "nested_command" -> nestedCommand(plugin);
      case "replan_twice" -> replanTwice(plugin);
      case "timeout" -> attempt(() -> plugin.open(PROBLEM, Duration.ofMillis(300)).optimize());
      case "info_for_each_line" ->
          new BufferedReader(new InputStreamReader(System.in))
              .lines()
              .forEach(line -> attempt(plugin::info));
      default -> throw new IllegalArgumentException(scenario);
    }
  }

  /** Optimises, acts from a second thread once the plugin is at work, and then verifies. */
  private static void interfere(Cscpp plugin, Consumer<Plan> action) {
    try (Plan plan = plugin.open(PROBLEM)) {
      Thread other = new Thread(() -> action.accept(plan));
      attempt(() -> plan.optimize(OPTIONS, onProgress(other::start)));
      attempt(() -> plan.verify(null));
    }
  }

  private static void stopDuringReply(Cscpp plugin) {
    var energy = RunEnergy.newBuilder();
    energy.addPowerCurvesBuilder().addAllPowerKw(Collections.nCopies(1_000_000, 1.0));
    var other = Executors.newSingleThreadScheduledExecutor();
    try (Plan plan = plugin.open(PROBLEM)) {
      Callbacks callbacks =
          Callbacks.NONE.withSimulate(
              need -> {
                other.scheduleWithFixedDelay(plan::stop, 0, 1, TimeUnit.MILLISECONDS);
                return Optional.of(energy.build());
              });
      attempt(() -> plan.optimize(OPTIONS, callbacks));
    } finally {
      other.shutdown();
    }
  }

  private static void throwingCallback(Cscpp plugin) {
    Runnable fail =
        () -> {
          throw new IllegalStateException("my own");
        };
    try (Plan plan = plugin.open(PROBLEM)) {
      attempt(() -> plan.optimize(OPTIONS, onProgress(fail)));
      attempt(() -> plan.verify(null));
    }
    try (Plan plan = plugin.open(PROBLEM)) {
      attempt(() -> plan.verify(null));
    }
  }

  private static void nestedCommand(Cscpp plugin) {
    try (Plan plan = plugin.open(PROBLEM)) {
      attempt(() -> plan.optimize(OPTIONS, onProgress(() -> attempt(() -> plan.verify(null)))));
    }
  }

  private static void replanTwice(Cscpp plugin) {
    var disturbance = Disturbance.getDefaultInstance();
    var inForce = Timetable.newBuilder().addTrains(TrainTimes.newBuilder().setTrainId("in force"));
    try (Plan plan = plugin.open(PROBLEM)) {
      attempt(() -> plan.replan(disturbance));
      attempt(() -> plan.replan(disturbance, OPTIONS, Callbacks.NONE, inForce.build()));
    }
  }

  private static void childEndsBeforePlan() {
    long pid;
    try (Cscpp plugin = Cscpp.startChild()) {
      pid = plugin.childPid().orElseThrow();
      attempt(() -> plugin.open(PROBLEM).verify(null));
    }
    System.out.println(ProcessHandle.of(pid).isPresent() ? "child remains" : "child gone");
  }

  private static void childStartTimeout() {
    ChildOptions options =
        ChildOptions.DEFAULT
            .withArguments("--extra", "two words")
            .withStartTimeout(Duration.ofMillis(500));
    attempt(() -> Cscpp.startChild(options));
  }

  private static void childKept() throws IOException {
    try (Cscpp plugin = Cscpp.startChild()) {
      System.out.println(plugin.childPid().orElseThrow());
      System.in.read();
    }
  }

  private static Callbacks onProgress(Runnable action) {
    return Callbacks.NONE.withProgress(progress -> action.run());
  }

  private static void attempt(Runnable action) {
    try {
      action.run();
      System.out.println("ok");
    } catch (CscppException error) {
      System.out.println("error " + error.failure().getCode() + ": " + error.getMessage());
    } catch (RuntimeException error) {
      System.out.println("thrown: " + error.getMessage());
    }
  }
}
