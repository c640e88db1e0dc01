import pytest
import yaml

from tests.guest.suite import wires
from tests.guest.suite.machine import STOCK, Service, run


@pytest.fixture(scope="session", autouse=True)
def _only_in_the_guest():
    if not wires.RIG.exists():
        pytest.exit("These tests install and remove services, so they run only in the guest. Use tests/guest/run.")


@pytest.fixture
def service():
    """lcdd.service, running with whatever config the last test left."""
    service = Service()
    run("udevadm", "settle")
    if service.show("ActiveState") != "active":
        service.write(STOCK)
        service.systemctl("restart")
    yield service
    journal = service.journal()
    print(journal)
    assert "Traceback" not in journal


@pytest.fixture
def stock(service):
    """lcdd.service, idle, with a stock panel on SPI."""
    if yaml.safe_load(service.config.read_text()) != STOCK:
        service.switch(STOCK)
    service.settle()
    service.mark_journal()
    return service
