"""The engines by name. Each is imported only when it is asked for."""

from importlib import import_module

from circuitsim.engines.protocol import WallEngine

ENGINES = {
    "blocks": ("circuitsim.engines.blocks.engine", "BlocksEngine"),
    "quimb": ("circuitsim.engines.quimb_mps", "QuimbEngine"),
    "exact": ("circuitsim.engines.exact", "ExactEngine"),
}


def engine_class(name: str) -> type[WallEngine]:
    """The class behind the `engine` key of a spec."""
    module, attribute = ENGINES[name]
    engine: type[WallEngine] = getattr(import_module(module), attribute)
    return engine
