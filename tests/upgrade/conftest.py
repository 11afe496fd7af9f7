import pytest

from tests.upgrade.versions import RELEASES, NotInstalled, installed


@pytest.fixture(scope="session", params=RELEASES, ids=lambda commit: commit[:7])
def release(request):
    try:
        return installed(request.param)
    except NotInstalled as error:
        failure = str(error)
    pytest.fail(failure, pytrace=False)


@pytest.fixture(scope="session")
def released_surface(release, tmp_path_factory):
    return release.probe("surface", release.documented_names(), tmp_path_factory.mktemp("released"))
