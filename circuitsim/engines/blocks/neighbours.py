"""How a stretch of the chain talks to the stretches next to it."""

from typing import Any


class Neighbours:
    """The stretches on either side of one. The whole chain has none, and MPI ranks have some."""

    def exists(self, side: int) -> bool:
        return False

    def send(self, message: object, side: int) -> None:
        """Start to send a message, without waiting for it to be received."""
        raise LookupError("the chain ends here")

    def receive(self, side: int) -> Any:
        raise LookupError("the chain ends here")

    def flush(self) -> None:
        """Wait until all that was sent is on its way."""
