import pytest

from support.native import built


@pytest.fixture(params=["cpp", "java"])
def adapter(request):
    return built(request.param)
