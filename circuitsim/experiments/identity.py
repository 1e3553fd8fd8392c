"""Whether two specs are one run. Resuming, `converge`, counting and sweeps all ask it here."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from circuitsim.errors import InputError
from circuitsim.experiments.job import Job, plan_job
from circuitsim.spec.dotted_keys import get
from circuitsim.spec.model import KINDS, Kind, Spec
from circuitsim.spec.plain_data import as_text

# Where a spec leaves these to us, a stored run keeps what it began with, whatever today's default.
LEFT_TO_US = {"symmetry": "auto", "reweight": None}


def differences(
    a: Spec, b: Spec, kinds: Collection[Kind] = ("physics", "accuracy"), but: Collection[str] = ()
) -> list[str]:
    """The keys of these kinds that differ, as "mu: 0.2 against 0.5". With none, it is one run."""
    first, second = a.to_mapping(), b.to_mapping()

    def told(mapping: dict[str, Any], key: str) -> str:
        value = get(mapping, key)
        text = "not given" if value is None else as_text(value)
        return text if len(text) <= 120 else f"{text[:119]}…"

    def narrowed(key: str) -> str:
        """The part of a long value that differs, such as one site of a list."""
        one, other = get(first, key), get(second, key)
        if len(str(one)) <= 120 or type(one) is not type(other):
            return key
        if isinstance(one, list) and len(one) == len(other):
            one, other = dict(enumerate(one, start=1)), dict(enumerate(other, start=1))
        if not isinstance(one, dict):
            return key
        return narrowed(next(f"{key}.{k}" for k in one | other if one.get(k) != other.get(k)))

    differing = (
        narrowed(key)
        for key, kind in KINDS.items()
        if kind in kinds and key not in but and first.get(key) != second.get(key)
    )
    return [f"{key}: {told(first, key)} against {told(second, key)}" for key in differing]


def differences_from(stored: Spec, job: Job, but: Collection[str] = ()) -> list[str]:
    """What keeps a stored run from being a stage of a job."""
    return differences(stored, job.spec, but=[*but, *_open_choices(job)])


def going_on_from(stored: Spec, job: Job) -> Job:
    """The job with the choices of a stored run, as far as it left them open and allows them."""
    for key in _open_choices(job):
        if (chosen := getattr(stored, key)) != getattr(job.spec, key):
            with suppress(InputError):  # A longer job may lack a symmetry.
                job = plan_job(job.asked.changed({key: chosen}))
    return job


def _open_choices(job: Job) -> list[str]:
    return [key for key, value in LEFT_TO_US.items() if getattr(job.asked, key) == value]
