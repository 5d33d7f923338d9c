"""A timetable compiler that embeds regenrail. The client is its CSCPP class."""

import sys
from pathlib import Path

from optimization import Optimization, hold
from timetable_data import TimetableData

from cscpp.v1.service_pb2 import ApprovalReply, ApprovalRequest
from regenrail import RegenrailError
from regenrail.service.client import Client, write_cbtc


def compile_day(plugin: Client, out_file: Path) -> None:
    optimization = Optimization(TimetableData())

    def approve(request: ApprovalRequest) -> ApprovalReply:
        reply = optimization.approve(request.candidate.timetable)
        print(f"Candidate {request.round}:", "approved" if reply.approved else "refused")
        return reply

    with plugin.open(optimization.problem()) as stream:
        day = stream.optimize(simulate=optimization.simulate, approve=approve)
        write_cbtc(day, out_file)
        print(f"Simulated saving: {day.energy.saving_percent:.1f}%")

        # At 07:20 the compiler learns that train E6 will leave Harbour 150 s late.
        rest = stream.replan(hold(26400, "E6", "Harbour/E", 150))
        print(f"Trains replanned: {len(rest.replan.changed_train_ids)}")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit("Usage: compiler.py OUT.json [ADDRESS]")
    try:
        client = Client.from_environment(sys.argv[2]) if sys.argv[2:] else Client.start_child()
        with client:
            compile_day(client, Path(sys.argv[1]))
    except RegenrailError as error:
        sys.exit(str(error))
