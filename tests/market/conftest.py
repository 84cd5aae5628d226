import pytest

from bsmteach import market


@pytest.fixture
def read_chain(tmp_path):
    def read_chain(text, **keywords):
        path = tmp_path / "chain.csv"
        path.write_text(text, encoding="utf-8")
        return market.read_chain(path, **keywords)

    return read_chain


@pytest.fixture
def read_prices(tmp_path):
    def read_prices(text, saved_as="utf-8", **keywords):
        path = tmp_path / "prices.csv"
        path.write_bytes(text.encode(saved_as))
        return market.read_prices(path, **keywords)

    return read_prices
