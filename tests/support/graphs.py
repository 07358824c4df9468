"""A graph that answers as networkx's does, and is saved as osmnx saves one."""

from xml.etree.ElementTree import Element, ElementTree, SubElement


class Graph:
    """A node is (id, attributes), and an edge is (tail, head, attributes)."""

    def __init__(self, nodes, edges, directed=True, **about):
        self._nodes, self._edges, self._directed, self.graph = nodes, edges, directed, about

    def is_directed(self):
        return self._directed

    def nodes(self, data):
        return self._nodes

    def edges(self, data):
        return self._edges

    def save(self, path):
        root, keys = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns"), {}

        def describe(element, attributes):
            for name, value in attributes.items():
                key = keys.setdefault((element.tag, name), f"d{len(keys)}")
                SubElement(element, "data", key=key).text = str(value)

        graph = Element("graph", edgedefault="directed" if self._directed else "undirected")
        for node, attributes in self._nodes:
            describe(SubElement(graph, "node", id=str(node)), attributes)
        for tail, head, attributes in self._edges:
            describe(SubElement(graph, "edge", source=str(tail), target=str(head)), attributes)
        describe(graph, self.graph)
        for (domain, name), key in keys.items():
            about = {"id": key, "for": domain, "attr.name": name, "attr.type": "string"}
            SubElement(root, "key", about)
        root.append(graph)
        ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
        return path
