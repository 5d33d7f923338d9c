from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data beside the checkout, which the project cannot ship."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "feeds").is_dir():
        pytest.skip("the third-party data in ../shared is absent")
    return folder
