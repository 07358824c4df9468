from pathlib import Path

from lagrangian_hpc.io.column_settings import JobWithTables
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network.network import Needs
from lagrangian_hpc.io.network.reader import read_network
from lagrangian_hpc.io.network.settings import CongestedRoadSettings
from lagrangian_hpc.io.network.trips import read_trips
from lagrangian_hpc.io.schema import Section, validate


class Data(Section):
    links: str = "link.csv"
    nodes: str | None = None
    trips: str | None = None


class Job(JobWithTables):
    data: Data = Data()
    roads: CongestedRoadSettings = CongestedRoadSettings()


def inputs_in(folder: Path, files, roads=None, columns=None, of_nodes=None):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    data = {name: f"{name}.csv" for name in ("nodes", "trips") if name in files}
    if "tntp" in files:
        data["links"] = (folder / "tntp.csv").replace(folder / "net.tntp").name
    named = {"links": columns or {}, "nodes": of_nodes or {}}
    keys = {"data": data, "roads": roads or {}, "columns": named}
    job = validate(Job, keys, "job.toml")
    return Inputs(job, job.data, "job.toml", folder, {})


def network_of(inputs, goes_by):
    speed = 60 if goes_by == "time" else None
    needs = Needs(table="links", goes_by=goes_by, most_nodes=99, advice="", speed_kmh=speed)
    return read_network(inputs, needs)


def trips_of(inputs, goes_by="flow"):
    wanted = Columns(("origin", "destination", "flow"))
    return read_trips(inputs, network_of(inputs, goes_by), wanted, 99, 1e9)


def listed(network, figure):
    """As in "AB 3", in order."""
    ids, values = network.nodes.ids, getattr(network.figures, figure)
    links = zip(ids[network.tail], ids[network.head], values, strict=True)
    return sorted(f"{tail}{head} {value:.4g}" for tail, head, value in links)
