"""Libraries' packages that other libraries import, and that we seldom or never use.

Each is run at the first use of one of its names, which saves about a third of all
loading. This is for the command's own process, and no one else's.
"""

from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from threading import RLock
from types import ModuleType
from typing import Any

_UNUSED = {"numpy.f2py", "numpy.testing", "scipy.spatial.transform", "scipy.stats"}
# Of these we need one compiled module each, which loads without the rest.
_PASSED_THROUGH = {"sklearn.metrics", "sklearn.neighbors"}


class Deferring:
    """A finder for the front of `sys.meta_path`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, _target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _UNUSED | _PASSED_THROUGH:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _AtFirstUse(name, spec.loader.path)
        return spec


class _AtFirstUse(SourceFileLoader):
    """Unlike `importlib.util.LazyLoader`, it stays idle through a second `import`."""

    def exec_module(self, module: ModuleType) -> None:
        names, lock, run = vars(module), RLock(), super().exec_module
        waiting = [names["__path__"]]

        def at_first_use(name: str) -> Any:
            with lock:
                if waiting:
                    names["__path__"] = waiting.pop()
                    run(module)
                    if names["__getattr__"] is not at_first_use:
                        return getattr(module, name)
            return object.__getattribute__(module, name)

        names["__getattr__"] = at_first_use
        if self.name in _UNUSED:
            # So that importing one of its modules counts as a use.
            del names["__path__"]
