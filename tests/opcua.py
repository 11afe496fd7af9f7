"""OPC UA servers on loopback, for tests."""

from racktwin.local.ports import free_ports


def free_endpoint():
    return f"opc.tcp://127.0.0.1:{free_ports(1)[0]}"
