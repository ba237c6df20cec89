import pytest


@pytest.fixture
def rig(monkeypatch):
    pytest.importorskip('rclpy')
    from support.driver_rig import DriverRig
    from support.drivers import VENDOR_INTERFACES

    monkeypatch.syspath_prepend(VENDOR_INTERFACES)
    with DriverRig() as opened:
        yield opened
