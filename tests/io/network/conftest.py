import pytest

from tests.io.network.support import inputs_in, network_of


@pytest.fixture
def read(tmp_path):
    def read(link, goes_by="length", roads=None, columns=None, of_nodes=None, **files):
        inputs = inputs_in(tmp_path, {"link": link, **files}, roads, columns, of_nodes)
        return network_of(inputs, goes_by)

    return read
