"""The guest's tests have the fixtures and the failure reports of all lab tests."""

from tests.lab.conftest import lab, pytest_runtest_makereport  # noqa: F401
