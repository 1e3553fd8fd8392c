"""Imports that survive the environments found on clusters."""

import importlib
from types import ModuleType


def safe_import(name: str) -> ModuleType:
    """Import a module that may use quimb."""
    if name.endswith("quimb_mps"):
        importlib.import_module("circuitsim.engines.compiled").import_quimb()
    return importlib.import_module(name)
