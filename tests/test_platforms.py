"""What differs between platforms, as far as Linux can show it."""

import signal

import pytest

from cgsolvers.platforms import describe_exit, limits, uninterrupted


def test_an_interrupt_waits_for_the_end_of_the_block():
    steps, earlier = [], signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), uninterrupted():
            signal.raise_signal(signal.SIGTERM)
            steps.append("finished")
    finally:
        signal.signal(signal.SIGTERM, earlier)
    assert steps == ["finished"]


def test_a_crash_on_windows_is_given_as_its_manuals_list_it():
    assert describe_exit(3221225477) == "exit status 0xc0000005"


def test_only_the_platform_of_the_tests_has_no_limits():
    assert limits("Linux", "x86_64") == []
    assert "never been run on macOS" in limits("Darwin", "arm64")[0]
    assert any("PyCUTEst" in limit for limit in limits("Windows", "AMD64"))
