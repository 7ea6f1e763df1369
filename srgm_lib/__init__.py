"""Software reliability growth models: read failure data, fit, forecast and choose a release time.

The public names are those in `__init__.pyi`. They load on first use, so that a command which only
queries the warehouse pays for neither Numba nor pandas.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
