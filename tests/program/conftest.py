"""Fixtures for tests that run the executable."""
import pytest

from harness import Program


def pytest_configure(config):
    config.addinivalue_line("markers", "long: a verification run that takes minutes, outside CI")


@pytest.fixture
def tawara(tmp_path):
    return Program(tmp_path)
