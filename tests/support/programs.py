"""Servers from the system's packages, run on loopback for as long as a test needs them."""

import os
import shutil
import socket

import pytest

from benchmarks.network import free_port

__all__ = ["free_port", "listens", "system_program"]


def system_program(name):
    """Its path. Without it the test is skipped, except in CI, which installs it."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
