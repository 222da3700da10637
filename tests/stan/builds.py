"""Every build of a fused program, so that one run of the slow plain program checks them all."""

import os
from unittest import mock

from tests.factories import log_prob


def on_every_build(program, data, points):
    """The log density and gradient from the fastest, the portable and the sanitized kernel.

    A sanitizer's finding ends the program.
    """
    # Stan keeps its arena until the process ends, and a container may forbid the leak check.
    builds = (
        ({}, False),
        ({"DARMA_KERNEL": "portable"}, False),
        ({"ASAN_OPTIONS": "detect_leaks=0"}, True),
    )
    found = []
    for variables, sanitize in builds:
        with mock.patch.dict(os.environ, variables):
            found.append(log_prob(program, data, points, sanitize))
    return found
