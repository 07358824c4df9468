"""The command line with a meter on each rank: `meter.py FOLDER solve ...` leaves a file for each.

Ranks may outnumber cores, so it counts CPU time, less what a rank spends looking for messages that
have not come. A rank is in the phase of the last order that it gave or got. It needs Linux.
"""

import json
import pickle
import re
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from threading import current_thread, main_thread
from time import process_time, thread_time

from lagrangian_hpc.engine import launch, shards, transport
from lagrangian_hpc.engine.partition import Partition

PHASES = {
    "Start": "",
    "Reading": r"spread\.reading|engine\.memory",
    "Reach": r"patches|setting_up|instance|relaxation\.root",
    "Prices": r"patch_ascent",
    "Cuts": r"windows|growth",
    "Search": r"search\.",
    "Results": r"spread\.(evaluation|tables)",
}


def peak_mib() -> float:
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


class Meter:
    def __init__(self) -> None:
        self.phase, self.rank, self._since, self._idle = "Start", 0, 0.0, 0.0
        self.tallies = defaultdict(lambda: {"seconds": 0.0, "bytes": 0, "messages": 0, "MiB": 0.0})

    def enter(self, work: object) -> None:
        module = getattr(work, "__module__", "")
        found = (name for name, words in PHASES.items() if words and re.search(words, module))
        if (phase := next(found, self.phase)) != self.phase:
            self.close_phase()
            self.phase = phase

    def close_phase(self) -> None:
        tally, busy = self.tallies[self.phase], process_time() - self._idle
        tally["seconds"], self._since = tally["seconds"] + busy - self._since, busy
        tally["MiB"] = max(tally["MiB"], peak_mib())
        Path("/proc/self/clear_refs").write_text("5")  # The peak starts anew.

    def waiting(self, wait_for: Callable) -> Callable:
        def metered(look: Callable) -> object:
            if current_thread() is not main_thread():
                return wait_for(look)
            started, idle = thread_time(), self._idle

            def timed_look() -> object:
                self._idle = idle + thread_time() - started
                return look()

            return wait_for(timed_look)

        return metered

    def connecting(self, connect: Callable) -> Callable:
        def metered(*arguments: object) -> transport.Transport:
            link = connect(*arguments)
            self.rank, send = link.rank, link.send
            link.send = lambda messages: (self._weigh(messages), send(messages))[1]
            return link

        return metered

    def _weigh(self, messages: dict) -> None:
        started, tally = thread_time(), self.tallies[self.phase]
        for message in messages.values():
            buffers = []
            frame = pickle.dumps(message, protocol=5, buffer_callback=buffers.append)
            tally["bytes"] += len(frame) + sum(buffer.raw().nbytes for buffer in buffers)
            tally["messages"] += 1
        self._idle += thread_time() - started

    def watch(self, owner: type, name: str, work_in: Callable) -> None:
        method = getattr(owner, name)
        setattr(owner, name, lambda *a, **k: (self.enter(work_in(*a)), method(*a, **k))[1])


def main() -> int:
    meter, (folder, *arguments), wait_for = Meter(), sys.argv[1:], transport.wait_for
    for module in list(sys.modules.values()):
        if vars(module).get("wait_for") is wait_for and module.__name__ != "__main__":
            module.wait_for = meter.waiting(wait_for)
    launch.connect = meter.connecting(launch.connect)
    meter.watch(shards.Shards, "_call", lambda _, function, *__: function)
    meter.watch(shards.Keeper, "carry_out", lambda _, call: call.function)
    meter.watch(Partition, "start", lambda _, task: task)
    meter.watch(Partition, "broadcast", lambda _, context: context)

    from lagrangian_hpc.cli import main as command_line

    status = command_line(arguments)
    meter.close_phase()
    Path(folder, f"rank{meter.rank}.json").write_text(json.dumps(meter.tallies))
    return status


if __name__ == "__main__":
    sys.exit(main())
