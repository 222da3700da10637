import pytest


@pytest.fixture(params=["fastest", "portable", "sanitized"])
def sanitize(request, monkeypatch):
    """Runs a test on each build of the kernel. A sanitizer's finding ends the program."""
    if request.param == "portable":
        monkeypatch.setenv("DARMA_KERNEL", "portable")
    # Stan keeps its arena until the process ends, and a container may forbid the leak check.
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")
    return request.param == "sanitized"
