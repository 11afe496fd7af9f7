"""`python -m tests.containers.images` readies the tests' own image storage, while there still is a network.

An official image that is there is used, and `--official` pulls them. Each of the others gets a stand-in under its name.
"""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from tools.containers.engine import Podman
from tools.kafka.server import JARS, ROOT

CACHE = ROOT / ".venv" / "containers"
RECIPES = Path(__file__).with_name("stand_ins")
BASE = "debian-stand-in"
PACKAGES = "python3-venv,mosquitto,redis-server,prometheus,default-jre-headless,netcat-openbsd,wget,systemd"
DOCKERFILE = (ROOT / "deploy/Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
IMAGES = {"python": re.search(r"(?m)^FROM (\S+)", DOCKERFILE)[1]} | {
    name: SERVICES[name]["image"] for name in ("mosquitto", "redis", "prometheus", "kafka")
}
_MADE_FROM = "racktwin.stand-in"


def use_our_own_podman():
    """Its storage and settings are apart from those of any podman that the machine has in use."""
    limits = {"nofile": resource.RLIMIT_NOFILE, "nproc": resource.RLIMIT_NPROC}
    ulimits = ["{0}={1}:{1}".format(name, resource.getrlimit(one)[1]) for name, one in limits.items()]
    files = {
        # crun refuses a machine with both versions of cgroups.
        "CONTAINERS_CONF": f"""
            containers.default_ulimits = {json.dumps(ulimits)}
            containers.log_driver = "k8s-file"
            network.network_backend = "netavark"
            network.network_config_dir = "{CACHE}/networks"
            engine.runtime = "runc"
            engine.cgroup_manager = "cgroupfs"
            engine.events_logger = "file"
            """,
        "CONTAINERS_STORAGE_CONF": f"""
            [storage]
            driver = "overlay"
            graphroot = "{CACHE}/storage"
            runroot = "/run/containers/storage"
            """,
    }
    CACHE.mkdir(parents=True, exist_ok=True)
    for variable, content in files.items():
        (path := CACHE / variable.lower()).write_text(content)
        os.environ[variable] = str(path)


def private_checkout(folder):
    """What `make up` needs of the project, as a clone under umask 077 has it."""
    files = ["Makefile", "docker-compose.yml", ".dockerignore", "pyproject.toml", "constraints.txt"]
    for name in (*files, "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    for name in ("services", "tools", "deploy"):
        theirs = ("secrets", "sites", "inbox") if name == "deploy" else ("node_modules", "__pycache__")
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns(*theirs))
    subprocess.run(["chmod", "-R", "go=", folder], check=True)
    return folder


def output_of(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def made_from(image):
    """None if it is absent, empty if it is official, and else the fingerprint of what the stand-in was made from."""
    if subprocess.run(["podman", "image", "exists", image]).returncode:
        return None
    return (json.loads(output_of("podman", "image", "inspect", image))[0]["Labels"] or {}).get(_MADE_FROM, "")


def fingerprint(*parts):
    return sha256(repr(parts).encode()).hexdigest()


def make_the_base(folder):
    """From the mirror and through the proxy that apt has here."""
    form = "deb $(REPO_URI) $(RELEASE) $(COMPONENT)"
    sources = output_of("apt-get", "indextargets", "--format", form, "Identifier: Packages", "Origin: Debian")
    if not sources:
        sys.exit("The stand-ins are made of Debian's packages, and apt lists none. Try apt-get update.")
    (folder / "sources.list").write_text(sources)
    (folder / "apt.conf").write_text(output_of("apt-config", "dump", "Acquire::http", "Acquire::https"))
    output_of(
        *("mmdebstrap", "--quiet", "--variant=essential", f"--include={PACKAGES}"),
        *(
            f"--aptopt={folder}/apt.conf",
            "--dpkgopt=force-unsafe-io",
            "--dpkgopt=path-exclude=/usr/share/doc/*",
        ),
        # Where the official image has it, so that an environment made in either runs in both.
        '--customize-hook=ln -s /usr/bin/python3 "$1/usr/local/bin/python"',
        *("", folder / "base.tar", folder / "sources.list"),
    )
    changes = (
        f"LABEL {_MADE_FROM}={fingerprint(PACKAGES)}",
        "ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin",
    )
    output_of(
        "podman", "import", "--quiet", *(f"--change={one}" for one in changes), folder / "base.tar", BASE
    )


def requirements():
    """What the Dockerfile's pip will ask for."""
    content = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project, extras = content["project"], re.search(r'"\.\[(.*)\]"', DOCKERFILE)[1].split(",")
    more = [one for extra in extras for one in project["optional-dependencies"][extra]]
    return [*content["build-system"]["requires"], *project["dependencies"], *more]


def fetch_wheels(folder):
    version = re.search(r":(\d+\.\d+)", IMAGES["python"])[1]
    output_of(
        *(sys.executable, "-m", "pip", "download", "--quiet", "--dest", folder, "--only-binary=:all:"),
        *("--python-version", version, "--constraint", ROOT / "constraints.txt", *requirements()),
    )


def make_stand_ins():
    shared = PACKAGES, [path.read_text() for path in sorted(RECIPES.iterdir())]
    own = {
        "python": (requirements(), (ROOT / "constraints.txt").read_text()),
        "kafka": sorted(jar.name for jar in JARS.iterdir()),
    }
    wanted = {name: fingerprint(shared, own.get(name)) for name in IMAGES}
    due = [name for name, image in IMAGES.items() if made_from(image) not in ("", wanted[name])]
    with TemporaryDirectory() as scratch, ThreadPoolExecutor() as threads:
        context = shutil.copytree(RECIPES, Path(scratch, "context"))
        shutil.copytree(JARS, context / "kafka")
        wheels = threads.submit(fetch_wheels, context / "wheels") if "python" in due else None
        if made_from(BASE) != fingerprint(PACKAGES):
            make_the_base(Path(scratch))
        if wheels:
            wheels.result()
        for name in due:
            options = ("--target", name, "--label", f"{_MADE_FROM}={wanted[name]}", "--network", "none")
            Podman.build_image(context / "Containerfile", context, [IMAGES[name]], "--layers=false", *options)


def main():
    use_our_own_podman()
    if "--official" in sys.argv:
        # Through compose, which takes a name without a registry as Docker does.
        for image in filter(made_from, IMAGES.values()):
            output_of("podman", "untag", image)
        with Podman(ROOT / "docker-compose.yml") as engine:
            engine.compose("pull", *(IMAGES.keys() & SERVICES.keys()))
        output_of("podman", "pull", IMAGES["python"])
    make_stand_ins()
    for image in IMAGES.values():
        print(f"{image}: {'a stand-in' if made_from(image) else 'official'}")
    if not made_from(IMAGES["python"]):
        # The official image has no wheels in it, so the layers are made now and the tests find them.
        with TemporaryDirectory() as scratch:
            context = private_checkout(Path(scratch))
            Podman.build_image(context / "deploy/Dockerfile", context, ["racktwin"], "--network", "host")


if __name__ == "__main__":
    main()
