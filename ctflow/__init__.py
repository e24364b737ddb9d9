"""Split pictures into cartoon and texture with tile-streamed node graphs."""

# The names are loaded on first use, so that the command is ready for Ctrl-C before NumPy loads.
TYPE_CHECKING = False  # importing `typing` would take longer than all the rest

if TYPE_CHECKING:
    from .public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            _load()
        if name not in globals():
            raise AttributeError(f"module 'ctflow' has no attribute '{name}'")
        return globals()[name]

    def __dir__() -> list[str]:
        _load()
        return list(globals())

    def _load() -> None:
        from importlib import import_module

        public = import_module(".public", __name__)
        globals().update({name: getattr(public, name) for name in [*public.__all__, "__all__"]})
