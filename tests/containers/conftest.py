import socket
import subprocess

import pytest

from tests.containers.images import use_our_own_podman

pytest.register_assert_rewrite("tests.containers.checkout")


@pytest.fixture(scope="session", autouse=True)
def podman_in_a_network_of_its_own():
    if [name for _, name in socket.if_nameindex() if name != "lo" and is_up(name)]:
        pytest.exit("These tests need a network namespace of their own. make test-containers makes one.")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    use_our_own_podman()
    clear()
    yield
    clear()
    subprocess.run(["podman", "image", "prune", "--force"], check=True)


def is_up(interface):
    return bool(subprocess.check_output(["ip", "link", "show", "dev", interface, "up"]))


def clear():
    for command in ("rm --all --force --time=0", "volume prune --force", "network prune --force"):
        subprocess.run(["podman", *command.split()], check=True)
