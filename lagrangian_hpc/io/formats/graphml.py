"""GraphML, as osmnx and networkx save it."""

from collections import defaultdict
from collections.abc import Sized
from dataclasses import dataclass, field, replace
from xml.parsers import expat

import numpy as np
import pandas as pd

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.frames import frame_sheet
from lagrangian_hpc.io.formats.graphs import Graph
from lagrangian_hpc.io.formats.sheet import File, Sheet, unless_damaged
from lagrangian_hpc.io.formats.xml_root import root_of

_TAIL_BYTES, _MOST_DEPTH, _MOST_KEYS = 4096, 100, 10_000


def is_graphml(data: bytes) -> bool:
    return root_of(data) == "graphml"


def sheets(file: File) -> list[Sheet]:
    with unless_damaged(file.source, "GraphML file"):
        if b"</graphml" not in file.data[-_TAIL_BYTES:]:
            raise ValueError("it does not end in </graphml>")
        graph = _Parser(file.source).graph(file.data)
    tables = {"edges": graph.edge_table(), "nodes": graph.node_table()}
    return [
        replace(
            frame_sheet(table.set_axis(table.index + 1), f"{file.source}, {name}"),
            name=name,
            is_extract=graph.is_osmnx,
        )
        for name, table in tables.items()
    ]


@dataclass
class _Key:
    """The declaration of an attribute."""

    heading: str
    domain: str
    default: str = ""


@dataclass
class _Values:
    """Those of one attribute, which not every node or edge need have."""

    rows: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)


class _Parser:
    """Keeps only the values, as a tree of the whole file would take ten times its size."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._keys: dict[str, _Key] = {}
        self._values: dict[tuple[str, str], _Values] = defaultdict(_Values)
        self._graphs: list[bool] = []  # whether edges are directed unless they say otherwise
        self._nodes: list[str] = []
        self._edges: list[tuple[str, str, bool]] = []
        self._rows: dict[str, Sized] = {
            "graph": self._graphs,
            "node": self._nodes,
            "edge": self._edges,
        }
        self._open = [""]
        self._key = ""
        self._text: list[str] = []
        self._shared: dict[str, str] = {}

    def graph(self, data: bytes) -> Graph:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = self._refuse_entity
        try:
            parser.Parse(data, True)
        except KeyError as lacking:
            line = parser.CurrentLineNumber
            raise ValueError(f"line {line} lacks or does not declare {lacking}") from None
        if not self._edges:
            raise InputError(f"{self._source}: the graph has no edges")
        tails, heads, is_directed = np.array(self._edges, object).T
        about = {str(name): value for name, value in self._table("graph").iloc[0].items()}
        return Graph(
            *(self._source, tails, heads, is_directed.astype(bool), self._table("edge")),
            *(np.array(self._nodes, object), self._table("node"), about),
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._open.append(name)
        self._text.clear()
        if name == "data":
            self._key = attributes["key"]
        elif name == "edge":
            stated = attributes.get("directed")
            is_directed = self._graphs[0] if stated is None else stated in ("true", "1")
            self._edges.append((attributes["source"], attributes["target"], is_directed))
        elif name == "node":
            self._nodes.append(attributes["id"])
        elif name == "key":
            self._key = attributes["id"]
            heading = attributes.get("attr.name", self._key)
            self._keys[self._key] = _Key(heading, attributes.get("for", "all"))
        elif name == "graph" and not self._graphs:
            self._graphs.append(attributes.get("edgedefault") == "directed")
        elif name in ("graph", "hyperedge"):
            raise InputError(
                f"{self._source}: it has hyperedges or several graphs. Save one plain graph"
            )
        if len(self._open) > _MOST_DEPTH or len(self._keys) > _MOST_KEYS:
            raise ValueError("it has too many levels or keys")

    def _end(self, name: str) -> None:
        self._open.pop()
        if name == "data" and (domain := self._open[-1]) in self._rows:
            # networkx declares a key for each type that an attribute's values have.
            if (heading := self._keys[self._key].heading) != "geometry":
                values, text = self._values[domain, heading], "".join(self._text)
                values.rows.append(len(self._rows[domain]) - 1)
                values.texts.append(self._shared.setdefault(text, text))
        elif name == "default":
            self._keys[self._key].default = "".join(self._text)

    def _refuse_entity(self, *declaration: object) -> None:
        raise InputError(
            f"{self._source}: it declares XML entities, which could unpack to any size"
        )

    def _table(self, domain: str) -> pd.DataFrame:
        count = len(self._rows[domain])
        keys = (key for key in self._keys.values() if key.domain in (domain, "all"))
        defaults = {key.heading: key.default for key in keys if key.default}
        headings = {heading: "" for of, heading in self._values if of == domain} | defaults
        limits.check_shape(count, len(headings), self._source)
        columns = {}
        for heading, default in headings.items():
            values = self._values.pop((domain, heading), _Values())
            columns[heading] = np.full(count, default, object)
            columns[heading][values.rows] = values.texts
        return pd.DataFrame(columns, range(count), dtype=object)
