"""The first promise: a program that was written for a release keeps working."""

import pytest

from tests.promises.interface import interface, missing, released


def test_all_that_was_released_is_still_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    today, promised = interface(), released()
    assert promised.keys() - today.keys() == set()
    broken = {
        subject: missing(subject, words, today[subject]) for subject, words in promised.items()
    }
    assert {subject: words for subject, words in broken.items() if words} == {}


@pytest.mark.parametrize(
    ("subject", "promised", "today", "broken"),
    [
        ("run takes", "1:spec 2:output threads", "1:spec 2:output 3:threads save", ""),
        ("run takes", "1:spec 2:output", "1:spec 2:save 3:output", "2:output"),
        ("run requires", "spec", "spec output", "output"),
        ("run requires", "spec output", "spec", ""),
        ("--json", "z:number fit rows[]", "z:number fit.value:number rows[]:text", ""),
        ("--json", "z:number drude:number drift:number", "z:text drude", "all"),
    ],
)
def test_growth_keeps_the_promise_and_a_change_breaks_it(subject, promised, today, broken):
    found = missing(subject, set(promised.split()), set(today.split()))
    assert found == set((promised if broken == "all" else broken).split())
