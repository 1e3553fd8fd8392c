"""Transport of spin and energy in quantum circuits and spin chains, with theory beside it.

`__init__.pyi` lists the public interface, and the modules beneath are not part of it. Each name is
imported on first use, which keeps the command line quick to start.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
