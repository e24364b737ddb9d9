import typer

from ..cache.store import Store
from ..engine.memory import in_words

cache = typer.Typer(help="Look at the cache of results, or empty it.", no_args_is_help=True)


@cache.command()
def info() -> None:
    """Say where the cache is and how much it holds."""
    store = Store.usual()
    sizes = store.sizes()
    print(f"folder:  {store.folder} (set by CTFLOW_CACHE_DIR)")
    print(f"entries: {len(sizes)}")
    print(f"size:    {in_words(sum(sizes))} of {in_words(store.cap)} (set by CTFLOW_CACHE_SIZE)")


@cache.command()
def clear() -> None:
    """Remove all that ctflow has stored."""
    print(f"Removed {in_words(Store.usual().clear())}.")
